"""Zip files. Members are read into memory, so their names never become paths."""

import io
import zipfile
import zlib

from scheduling.uploads.formats import unread
from scheduling.uploads.limits import MAX_MEMBERS, MAX_UNPACKED_BYTES, check_count, check_size
from scheduling.uploads.problems import UploadError, quoted

# The first kind that an archive holds is the one that is read.
KINDS = (
    ".kml .kmz .gpkg .geojson .gpx .plan .waypoints .openair .poly .osm .xlsx .xls .xlsb .ods "
    ".csv .tsv .json .zip .txt"
)
TABLES = (".csv", ".tsv", ".txt")
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OverflowError, NotImplementedError)


class Archive:
    def __init__(self, data: bytes) -> None:
        # Counted first, because opening builds an object for each.
        check_count(data.count(b"PK\x01\x02"), MAX_MEMBERS, "files in the zip")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except DAMAGE:
            raise UploadError("The zip file is damaged or cut short.") from None
        entries = self._zip.infolist()
        check_size(sum(e.file_size for e in entries), MAX_UNPACKED_BYTES, "Unpacked, the file")
        if any(entry.flag_bits & 1 for entry in entries):
            raise UploadError("The zip file has a password. Pack it without one.")
        # The other methods cannot be unpacked a bounded piece at a time.
        if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
            raise UploadError("The zip file uses an unusual compression. Pack it with Deflate.")
        self.names = [n for n in dict.fromkeys(self._zip.namelist()) if not _is_clutter(n)]

    def ending(self, suffix: str) -> list[str]:
        return [name for name in self.names if name.lower().endswith(suffix)]

    def read(self, name: str, most: int = MAX_UNPACKED_BYTES) -> bytes:
        try:
            with self._zip.open(name) as member:
                return member.read(min(most, self._zip.getinfo(name).file_size))
        except DAMAGE:
            raise UploadError(f"The zip file is damaged at {quoted(name)}.") from None

    def beside(self, name: str, suffix: str) -> bytes | None:
        """The member with the same name and another suffix, in any case."""
        wanted = name.rpartition(".")[0].lower() + suffix
        return next((self.read(other) for other in self.names if other.lower() == wanted), None)

    def readable(self) -> list[str]:
        """The likeliest first."""
        found = [name for kind in KINDS.split() for name in sorted(self.ending(kind), key=_depth)]
        if found:
            return found
        unread.check_members(self.names)
        raise UploadError("The zip file holds no Shapefile, KML or other format that is read.")


def _depth(name: str) -> int:
    return name.count("/")


def _is_clutter(name: str) -> bool:
    return "__MACOSX/" in name or name.rpartition("/")[2].startswith("._")
