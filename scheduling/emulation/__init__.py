"""Trace-driven emulation of many rounds. Imports no Django."""
