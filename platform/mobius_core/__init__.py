"""What every other part stands on: the clock, the plumbing of the API, and secrets."""
