"""What stands between the network and the Django apps."""
