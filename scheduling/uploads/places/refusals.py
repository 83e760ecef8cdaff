"""Why a table gives no places, in the words that help most."""

import re
from collections.abc import Sequence

from scheduling.uploads.labels import is_address_name
from scheduling.uploads.places import links, names
from scheduling.uploads.places.cells import is_missing, read_cell
from scheduling.uploads.places.sources import Source
from scheduling.uploads.problems import Offer, UploadError, quoted
from scheduling.uploads.samples import Table

STREET = re.compile(
    r"\d+\w?,? .*\b(st|street|ave|avenue|rd|road|lane|drive|rue|quai|boulevard|blvd)\b.*"
    r"|(calle|avenida|rua|via|piazza|ul\.) .*\d.*|.*(stra(ß|ss)e|str\.|weg|straat|laan) \d+.*",
    re.IGNORECASE,
)
NOT_READ = {
    "Plus Codes": re.compile(r"[2-9CFGHJMPQRVWX]{4,8}\+[2-9CFGHJMPQRVWX]{2,3}\b.*"),
    "what3words addresses": re.compile(r"///\w+\.\w+\.\w+|https://(w3w\.co|what3words\.com)/.*"),
    "Irish grid references": re.compile(r"[A-HJ-Z] \d{3,5} \d{3,5}"),
}
MAP_LINK = re.compile(rf"{links.LINK.pattern}.*(maps|goo\.gl|osm\.org|openstreetmap).*|.*//maps.*")
NEEDED = "Add columns for latitude and longitude."


def no_places(table: Table, doubtful: Sequence[Source]) -> UploadError:
    """`doubtful` are named like coordinates, but their units or values are those of sizes."""
    offers = [
        Offer(label=f"Read {source} as degrees", options={"mapping": source.mapping()})
        for source in doubtful[:1]
    ]
    return UploadError(_cause(table, doubtful), offers=offers)


def _cause(table: Table, doubtful: Sequence[Source]) -> str:
    if not table.sample:
        return "The table has no rows below its header."
    if names.axis_pairs(re.split("[,;]", table.columns[0] if table.columns else "")):
        return "Each row is in one cell. Split it into columns, as Excel's Text to Columns does."
    if doubtful:
        return (
            f"The values of {doubtful[0]} look like sizes, not like latitude and longitude. "
            "If they are the places, choose those columns."
        )
    for column in table.columns:
        for kind, pattern in NOT_READ.items():
            if table.holds(column, pattern):
                return f"{quoted(column)} holds {kind}, which are not read. {NEEDED}"
        if table.holds(column, MAP_LINK):
            return (
                f"The links in {quoted(column)} hold no coordinates, and are never followed. "
                "Open each, and paste the long address or the coordinates."
            )
    for column in table.columns:
        if table.values(column) and (is_address_name(column) or table.holds(column, STREET)):
            return (
                f"The table has street addresses, in {quoted(column)}, but no coordinates that "
                "were recognised, and Mobius does not look addresses up. Add columns for "
                "latitude and longitude, or choose them."
            )
    for column in filter(names.is_one_cell, table.columns):
        for cell in [cell for cell in table.cells(column) if not is_missing(cell)][:1]:
            try:
                read_cell(cell)
            except UploadError as error:
                return f"No latitude and longitude were found. In {quoted(column)}: {error}"
    return (
        "No columns for latitude and longitude were found among "
        f"{', '.join(map(quoted, table.columns[:12]))}. Name them so, or choose them."
    )
