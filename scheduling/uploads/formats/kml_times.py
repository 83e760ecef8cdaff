"""When a KML placemark holds: its own TimeSpan, or that of the nearest folder that has one."""

import calendar
import re
from xml.etree.ElementTree import Element

YEAR_OR_MONTH = re.compile(r"([1-9]\d{3})(?:-(0[1-9]|1[0-2]))?")


def time_spans(parent: Element, inherited: Element | None = None) -> dict[Element, dict[str, str]]:
    """For each placemark that has a span, its `starts_at` and `ends_at`."""
    span = next(parent.iterfind("TimeSpan"), inherited)
    if parent.tag == "Placemark":
        return {} if span is None else {parent: _ends(span)}
    spans: dict[Element, dict[str, str]] = {}
    for child in parent:
        spans |= time_spans(child, span)
    return spans


def _ends(span: Element) -> dict[str, str]:
    begin, end = (span.findtext(tag, "").strip() for tag in ("begin", "end"))
    if match := YEAR_OR_MONTH.fullmatch(begin):
        begin = f"{match[1]}-{match[2] or '01'}-01"
    if match := YEAR_OR_MONTH.fullmatch(end):
        year, month = int(match[1]), int(match[2] or 12)
        end = f"{year}-{month:02}-{calendar.monthrange(year, month)[1]}"
    return {"starts_at": begin, "ends_at": end}
