"""What the weather is and will be, and when it lets a drone fly."""
