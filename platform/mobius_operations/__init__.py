"""What operators do and answer for: editing the fleet, commands, removal and records."""
