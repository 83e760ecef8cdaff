"""The ways in which missions reach drones, and reports come back."""
