"""CSV and its kin."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from scheduling.uploads.formats import headers, tables
from scheduling.uploads.limits import MAX_BYTES, MAX_CELLS, MAX_FEATURES, check_count
from scheduling.uploads.problems import UploadError, Warnings
from scheduling.uploads.records import Reading

SEPARATORS = ("\t", ";", ",", "|", " ")
STATED_SEPARATOR = re.compile(r'"?sep=(.)"?[\r\n]')
LINE_WITH_NUMBER = re.compile(r"\d[^\r\n]*")
COMMENTED_HEADER = re.compile(r"^#( .*)\n(?!#)(.*)", re.MULTILINE)
SAMPLE_LENGTH = 200_000

csv.field_size_limit(MAX_BYTES)  # an outline in WKT outgrows the default


def read(reading: Reading, text: str) -> None:
    stated = STATED_SEPARATOR.match(text)
    separators = [stated[1]] if stated and stated[1] in SEPARATORS else SEPARATORS
    separator = max(separators, key=lambda s: _fit(text[:SAMPLE_LENGTH], s, reading))
    check_count(text.count(separator) + max(map(text.count, "\r\n")), MAX_CELLS, "cells")
    if '"' not in text:  # then each line is a row, and too many are known before any is read
        most = MAX_FEATURES + headers.SEARCH_ROWS
        rows = sum(1 for _ in islice(LINE_WITH_NUMBER.finditer(text), most + 1))
        check_count(rows - headers.SEARCH_ROWS, MAX_FEATURES, "rows")
    if separator == " ":
        text = _with_bare_header(text)
    tables.read(reading, _rows(text, separator, reading.warnings))


def names_places(sample: str, reading: Reading) -> bool:
    return any(_fit(sample, separator, reading)[0] > 1 for separator in SEPARATORS)


def _with_bare_header(text: str) -> str:
    """In `# lat lon`, the sign would count as a column and shift the names."""
    match = COMMENTED_HEADER.search(text, 0, SAMPLE_LENGTH)
    if match and len(match[1].split()) == len(match[2].split()):
        return text[: match.start()] + text[match.start(1) :]
    return text


def _fit(sample: str, separator: str, reading: Reading) -> tuple[int, bool, int]:
    """Best is a separator that shows a header, then one that gives rows of equal width."""
    rows: list[headers.Row] = []
    with suppress(UploadError):
        rows.extend(islice(_rows(sample, separator, Warnings()), headers.SEARCH_ROWS))
    widths = [len(cells) for _, cells in rows]
    if header := headers.find(rows, reading):
        width = widths[header.row]
        is_even = all(w == width for w in widths[header.row + 1 :][:3])
        return header.strength if separator != " " else 1, is_even, width * (separator != " ")
    width = max(widths, key=widths.count, default=0)
    return 0, width > 1 and separator != " ", widths.count(width) * (width > 1)


def _rows(text: str, separator: str, warnings: Warnings) -> Iterator[headers.Row]:
    # A quote that is never closed swallows this last line, which gives it away.
    data = (text.replace("\0", "") + "\n\0").encode(errors="surrogatepass")
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", "surrogatepass")  # StringIO takes 4 × more
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line, has_begun = 1, False
    for cells in reader:
        if cells and cells[-1].endswith("\0"):
            if cells == ["\0"]:
                return
            raise UploadError(f"Row {line}: A quotation mark is opened and never closed.")
        if reader.line_num > line and any("\n" in c and c.count('"') % 2 for c in cells):
            warnings.add("A stray quotation mark may have joined rows", f"row {line}")
        if cells[:1] != ["#"]:
            has_begun = has_begun or any(cells)
        elif has_begun and separator == " ":
            cells = [" ".join(cells)]  # a comment, whose words are no cells
        if any(cells := [_unguarded(cell.strip()) for cell in cells]):
            yield f"row {line}", cells
        line = reader.line_num + 1


def _unguarded(cell: str) -> str:
    """Exports, ours too, put an apostrophe before text that looks like a formula."""
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell
