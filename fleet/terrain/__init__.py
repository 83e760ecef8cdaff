"""The ground that a region's drones fly over. Only `store` needs Django."""
