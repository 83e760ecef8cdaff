"""Rounds: from a snapshot of a region to missions, and back from reports to tasks."""
