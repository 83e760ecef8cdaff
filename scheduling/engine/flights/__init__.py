"""Planning whole flights, round after round. docs/algorithm.md explains it."""
