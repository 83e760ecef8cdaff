"""A region's flying hours: the week's hours, daylight, and closed dates."""

from fleet.hours.calendar import closures, open_spans

__all__ = ["closures", "open_spans"]
