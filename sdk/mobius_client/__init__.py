"""Client for apps on a Mobius platform."""
