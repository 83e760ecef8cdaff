"""The estimate itself. It knows no Django, so that the emulator can measure it."""
