"""Lets a command print any text, whatever the locale can show."""

import codecs
import io
import sys
import unicodedata

SPELLED = {"α": "alpha", "×": "x", "–": "-", "−": "-", "·": "-", "µ": "u", "“": '"', "”": '"'}
HANDLER = "mobius.approximate"


def approximate_what_cannot_be_shown() -> None:
    codecs.register_error(HANDLER, _approximate)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=HANDLER)


def use_utf8_when_redirected() -> None:
    """For output that is data, such as CSV, where a name must stay exactly what it is."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)


def _approximate(error: UnicodeError) -> tuple[bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    try:
        # A path's bytes that the locale could not read go out as they came in.
        shown = SPELLED.get(character, character).encode("ascii", "surrogateescape")
    except UnicodeEncodeError:
        unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore")
        shown = unaccented or character.encode("ascii", "backslashreplace")
    return shown, error.start + 1
