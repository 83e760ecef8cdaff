"""The project: settings, entry points and the `mobius` command."""
