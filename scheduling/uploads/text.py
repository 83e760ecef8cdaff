"""Bytes to text."""

import codecs
import re

from scheduling.uploads.problems import UploadError, Warnings, quoted

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})["']""")
# Python also has codecs that are no character sets, some of them very slow.
CHARACTER_SETS = re.compile("utf-(8|16|32)|ascii|cp|iso|mac|koi|gb|big5|euc|shift|tis")
GUESSED = (
    "The text is not UTF-8 and was read as Windows-1252. If letters look wrong, save it as UTF-8"
)


def decode(data: bytes, warnings: Warnings, encoding: str = "") -> str:
    encoding = _marked(data) or encoding or _declared(data)
    try:
        text = data.decode(character_set(encoding or "utf-8"))
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if encoding:
            raise UploadError(f"Line {line} is not valid {encoding}.") from None
        text = _despite_errors(data, warnings, f"line {line}")
    return text.lstrip("\ufeff").rstrip("\x1a\0")


def character_set(name: str) -> str:
    try:
        known = codecs.lookup(name).name
    except (LookupError, ValueError):
        known = ""
    if not CHARACTER_SETS.match(known):
        raise UploadError(f"{quoted(name)} is not an encoding such as utf-8 or cp1250.")
    return known


def _despite_errors(data: bytes, warnings: Warnings, where: str) -> str:
    text = data.decode(errors="replace")
    broken, foreign = text.count("\ufffd"), len(text) - len(text.encode("ascii", errors="ignore"))
    if broken * 3 < foreign:
        warnings.add("Bytes that are not valid UTF-8 were replaced with �", where)
        return text
    warnings.add(GUESSED, where)
    return data.decode("cp1252", errors="replace")


def _marked(data: bytes) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and separators in UTF-16 have a zero in every other byte.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _declared(data: bytes) -> str:
    """An editor that saves XML anew leaves its declaration as it was, so UTF-8 comes first."""
    match = DECLARED.match(data)
    if not match or match[1].lower().startswith(b"utf"):
        return ""
    try:
        data.decode()
    except UnicodeError:
        return match[1].decode()
    return ""
