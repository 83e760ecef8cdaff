"""Jobs: named batches of tasks, kept apart from the interest map and from each other."""
