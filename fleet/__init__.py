"""Regions, drones and the missions they fly. Knows nothing of fairness."""
