"""Rules that carry over from round to round, for the live platform and the emulator alike."""
