"""What a reader has to tell the person: one error, or some warnings."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, TypedDict

PLACES_NAMED = 5
QUOTED_LENGTH = 60


class Offer(TypedDict):
    """Another reading, and the options that give it."""

    label: str
    options: dict[str, Any]


class UploadError(ValueError):
    """The file cannot be read. With `columns`, a page can still offer to map them."""

    def __init__(
        self, message: str, columns: Sequence[str] = (), offers: Sequence[Offer] = ()
    ) -> None:
        super().__init__(printable(message))
        self.columns, self.offers = list(columns), list(offers)


class TookTooLong(UploadError):
    """It may be the machine's load, and no fault of the file."""


class located:
    """Puts the row or feature in front of an error. A class, since it runs for each cell."""

    def __init__(self, where: str) -> None:
        self._where = where

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, UploadError):
            where = self._where[:1].upper() + self._where[1:]
            raise type(error)(f"{where}: {error}", error.columns, error.offers) from None


class Warnings:
    """Says each thing once, with the first few rows that it concerns."""

    def __init__(self) -> None:
        self._places: dict[str, list[str]] = {}
        self._counts: Counter[str] = Counter()

    def add(self, message: str, where: str = "") -> None:
        places = self._places.setdefault(message, [])
        if where and where not in places[-1:]:
            self._counts[message] += 1
            if len(places) < PLACES_NAMED:
                places.append(where)

    def __contains__(self, message: str) -> bool:
        return message in self._places

    def __iter__(self) -> Iterator[str]:
        for message, places in self._places.items():
            more = self._counts[message] - len(places)
            named = ", ".join(places) + (f" and {more:,} more" if more else "")
            yield printable(f"{message} ({named})." if places else f"{message}.")


def quoted(value: object) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = str(value)
    return f"“{text if len(text) <= QUOTED_LENGTH else text[:QUOTED_LENGTH] + '…'}”"


def printable(text: str) -> str:
    """Without NUL and half surrogates, which neither PostgreSQL nor UTF-8 can hold."""
    text = text.replace("\0", "")
    return text if text.isascii() else text.encode(errors="replace").decode()
