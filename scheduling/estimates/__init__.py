"""When a job will probably be finished, and for what price."""
