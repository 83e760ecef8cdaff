"""What holds the Django apps together: settings, routes, processes and the `mobius` command."""
