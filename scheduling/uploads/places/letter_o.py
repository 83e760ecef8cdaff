"""O is oeste, ouest and ovest, which are west. It is also Ost and oost, which are east."""

import re
from collections.abc import Sequence

from scheduling.uploads.columns import plain, spaced
from scheduling.uploads.places.angles import sides_in
from scheduling.uploads.places.sources import Source
from scheduling.uploads.problems import Offer, UploadError
from scheduling.uploads.records import LonLat, Reading
from scheduling.uploads.samples import Table

ROMANCE = re.compile(
    r"\b(longitud|longitudine|coordenadas|coordonnees|ubicacion|localisation|localizacao|posizione"
    r"|nom|nombre|nome|lieu|commune|ville|cidade|ciudad|municipio|endereco|direccion)\b"
)
GERMANIC = re.compile(
    r"\b(la?e?nge|lae?ngengrad|lengte|lengtegraad|koordinaten|coordinaten|standort|locatie"
    r"|bezeichnung|ort|naam|plaats)\b"
)


def means_west(places: Sequence[LonLat], source: Source, table: Table, reading: Reading) -> bool:
    """`places` are those written with O, taken as east."""
    if {"E", "W"} & set(chosen := reading.options.hemispheres):
        return "W" in chosen
    letters, name = sides_in(source.x.side_column, table), plain(source.x.side_column)
    own, every = spaced(source.x.column), " ".join(map(spaced, table.columns))
    holds_most = reading.recipient.holds_most
    for is_west, is_east in (
        ("E" in letters or name in ("eo", "oe", "lo"), "W" in letters or name in ("ow", "wo")),
        (ROMANCE.search(own), GERMANIC.search(own)),
        (holds_most([(-lon, lat) for lon, lat in places]), holds_most(places)),
        (ROMANCE.search(every), GERMANIC.search(every)),
    ):
        if bool(is_west) != bool(is_east):
            return bool(is_west)
    raise UploadError(
        "The letter O is ambiguous: it is west in some languages and east in others. "
        "Write W or E, or say which with the option hemispheres.",
        offers=[
            Offer(label=f"O is {word}", options={"hemispheres": word[0].upper()})
            for word in ("west", "east")
        ],
    )
