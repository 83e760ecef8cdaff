"""Tasks: what apps ask for, and how it ends."""
