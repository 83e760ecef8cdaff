"""Problem in, plan out. Imports no Django."""
