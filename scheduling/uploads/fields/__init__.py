"""The columns that say how a task is done, read into the properties that the platform knows."""
