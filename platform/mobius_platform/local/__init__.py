"""Runs the platform on one machine, out of one data folder."""
