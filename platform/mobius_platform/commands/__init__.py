"""Subcommands of `mobius`. Each takes its arguments and gives an exit status."""
