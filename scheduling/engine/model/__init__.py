"""A problem as flat arrays, which every solver works on."""
