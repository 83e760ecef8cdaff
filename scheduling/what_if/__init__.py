"""What another policy would do with the present backlog."""
