"""XML, read without entities or anything else that it may point to."""

from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from scheduling.uploads.formats import dji, gpx, kml, osm, unread
from scheduling.uploads.limits import MAX_FEATURES, MAX_NODES, check_count
from scheduling.uploads.problems import UploadError, quoted
from scheduling.uploads.records import Reading

DEEPEST = 200
UNESCAPED = (expat.errors.XML_ERROR_INVALID_TOKEN, expat.errors.XML_ERROR_UNDEFINED_ENTITY)


def read(reading: Reading, text: str) -> None:
    root = checked_root(text)
    reading.decimal_mark = "."
    if root.tag == "gpx":
        gpx.read(reading, root)
    elif root.tag == "osm":
        osm.read_xml(reading, root)
    elif root.tag not in ("kml", "Document", "Folder", "Placemark"):
        unread.check_root(root.tag)
        raise UploadError(f"This XML is {quoted(root.tag)}, and Mobius reads KML and GPX.")
    elif dji.is_mission(root):
        dji.read(reading, [root])
    else:
        kml.read(reading, root)


def checked_root(text: str) -> Element:
    check_count(text.count("<") - text.count("</"), MAX_NODES, "elements")
    check_count(text.count("<Placemark") + text.count("<wpt"), MAX_FEATURES, "features")
    return _parse(text)


def _parse(text: str) -> Element:
    """Tags lose their prefixes. Google Earth writes some that it never declares."""
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        check_count(depth, DEEPEST, "levels of nesting")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def doctype(name: str, system: Any, public: Any, has_definitions: int) -> None:
        if has_definitions:
            raise UploadError("The XML defines entities in a DOCTYPE, which is not allowed.")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, doctype
    body = text.lstrip()
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(body))
        cause = expat.ErrorString(error.code)
        advice = " In text, write & as &amp; and < as &lt;." if cause in UNESCAPED else ""
        raise UploadError(f"Line {line}: The XML is broken: {cause}.{advice}") from None
    return builder.close()
