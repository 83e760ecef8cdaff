"""What the apps' and the drones' HTTP routes share."""
