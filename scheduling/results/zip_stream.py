"""Writes a ZIP file as it is sent, in constant memory.

Python's `zipfile` keeps a record of every member in memory, and on a stream it puts each size after
the data, which several unpackers cannot read. The format is PKWARE's APPNOTE, sections 4.3 and 4.5.
"""

import struct
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple

BLOCK_BYTES = 256 * 1024
ZIP64_FROM_BYTES, ZIP64_FROM_MEMBERS = 0xFFFF_FFFF, 0xFFFF
SEE_ZIP64 = 0xFFFF_FFFF  # stands in a field whose value is in a ZIP64 record
PLAIN_VERSION, ZIP64_VERSION = 20, 45
MADE_ON_UNIX, FILE_MODE = 3 << 8, 0o100644 << 16
UTF8_NAMES, STORED = 1 << 11, 0

LocalTime = tuple[int, ...]  # year, month, day, hour, minute, second


class Member(NamedTuple):
    path: str
    time: LocalTime
    content: IO[bytes]  # at its start; it is read twice, the first time for the checksum
    size: int


def zipped(members: Iterable[Member]) -> Iterator[bytes]:
    """In blocks of an even size. Nothing is compressed, since photos would not shrink."""
    block = bytearray()
    for piece in _pieces(members):
        block += piece
        if len(block) >= BLOCK_BYTES:
            yield bytes(block)
            block.clear()
    yield bytes(block)


def _pieces(members: Iterable[Member]) -> Iterator[bytes]:
    offset = count = 0
    with tempfile.SpooledTemporaryFile(BLOCK_BYTES) as directory:
        for member in members:
            start, checksum = member.content.tell(), 0
            for block in _blocks(member.content, member.size):
                checksum = zlib.crc32(block, checksum)
            member.content.seek(start)
            header, entry = _headers(member, checksum, offset)
            directory.write(entry)
            yield header
            yield from _blocks(member.content, member.size)
            offset, count = offset + len(header) + member.size, count + 1
        size = directory.tell()
        directory.seek(0)
        yield from _blocks(directory, size)
        yield _ending(count, size, offset)


def _blocks(content: IO[bytes], size: int) -> Iterator[bytes]:
    while size:
        if not (block := content.read(min(size, BLOCK_BYTES))):
            raise OSError("A stored file ended early.")
        size -= len(block)
        yield block


def _headers(member: Member, checksum: int, offset: int) -> tuple[bytes, bytes]:
    """The one that goes before its data, and its entry in the central directory."""
    name, size = member.path.encode(), member.size
    year, month, day, hour, minute, second = member.time
    date = min(max(year - 1980, 0), 127) << 9 | month << 5 | day
    time = hour << 11 | minute << 5 | second // 2
    version, local_extra, central_extra = PLAIN_VERSION, b"", b""
    if max(size, offset) >= ZIP64_FROM_BYTES:
        local_extra = struct.pack("<2H2Q", 1, 16, size, size)
        central_extra = struct.pack("<2H3Q", 1, 24, size, size, offset)
        version, size, offset = ZIP64_VERSION, SEE_ZIP64, SEE_ZIP64
    shared = struct.pack(
        "<5H3IH", version, UTF8_NAMES, STORED, time, date, checksum, size, size, len(name)
    )
    local = b"PK\3\4" + shared + struct.pack("<H", len(local_extra))
    central = b"PK\1\2" + struct.pack("<H", MADE_ON_UNIX | version) + shared
    central += struct.pack("<4H2I", len(central_extra), 0, 0, 0, FILE_MODE, offset)
    return local + name + local_extra, central + name + central_extra


def _ending(count: int, size: int, offset: int) -> bytes:
    """For a central directory of `count` entries and `size` bytes, at `offset`."""
    zip64 = b""
    if count >= ZIP64_FROM_MEMBERS or max(size, offset) >= ZIP64_FROM_BYTES:
        versions = MADE_ON_UNIX | ZIP64_VERSION, ZIP64_VERSION
        zip64 = b"PK\6\6" + struct.pack("<Q2H2I4Q", 44, *versions, 0, 0, count, count, size, offset)
        zip64 += b"PK\6\7" + struct.pack("<IQI", 0, offset + size, 1)
        count, size, offset = 0xFFFF, SEE_ZIP64, SEE_ZIP64
    return zip64 + b"PK\5\6" + struct.pack("<4H2IH", 0, 0, count, count, size, offset, 0)
