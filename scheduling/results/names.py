"""File names that unpack safely, and apart from one another, on Linux, macOS and Windows."""

import re
import unicodedata
from collections import Counter
from pathlib import PurePosixPath

LONGEST_BYTES = 80
DEVICES = re.compile(r"(con|prn|aux|nul|com\w|lpt\w)(\..*)?", re.IGNORECASE)  # on Windows


def safe_name(text: str, otherwise: str = "file") -> str:
    """Its letters and digits, in any script, with `-` for each run of anything else."""
    kept = (
        character if unicodedata.category(character)[0] in "LMN" or character in "._" else "-"
        for character in unicodedata.normalize("NFC", text)
    )
    name = re.sub(r"([-.])[-.]+", r"\1", "".join(kept)).strip("-.")
    name = name.encode()[:LONGEST_BYTES].decode(errors="ignore").strip("-.") or otherwise
    return f"_{name}" if DEVICES.fullmatch(name) else name


def stem_and_suffix(file_name: str) -> tuple[str, str]:
    """Both safe. The suffix has its dot, and may be empty."""
    parts = re.fullmatch(r"(.*?)(\.[A-Za-z0-9]{1,10})?", file_name, re.DOTALL)
    assert parts
    return safe_name(parts[1]), parts[2] or ""


class Paths:
    """Gives no path twice, in any letter case: the second `roof.jpg` becomes `roof-2.jpg`."""

    def __init__(self) -> None:
        self._asked: Counter[str] = Counter()

    def claim(self, wanted: str) -> str:
        path, first = wanted, _folded(wanted)
        suffix = PurePosixPath(wanted).suffix
        while self._asked[_folded(path)]:
            self._asked[first] += 1
            path = f"{wanted.removesuffix(suffix)}-{self._asked[first]}{suffix}"
        self._asked[_folded(path)] = 1
        return path


def _folded(path: str) -> str:
    return unicodedata.normalize("NFD", path.upper().casefold())
