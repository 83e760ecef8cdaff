"""Collecting what a job brought back: its zip, thumbnails, and a place across runs."""
