"""Surveys: areas and corridors photographed in overlapping lanes. See docs/surveys.md."""
