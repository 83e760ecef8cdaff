from collections.abc import Iterator

MAX_PATH = 100  # every field of an object repeats its name, which could swell it a thousandfold


def flatten(document: object, prefix: str = "") -> Iterator[tuple[str, object]]:
    """The fields of a JSON object, with nested ones named like `wind.speed`.

    An object whose own name would be longer than `MAX_PATH` stays whole.
    """
    return _fields(document, prefix, len(prefix) + MAX_PATH)


def _fields(document: object, prefix: str, longest: int) -> Iterator[tuple[str, object]]:
    if isinstance(document, dict):
        for name, value in document.items():
            path = prefix + name
            if isinstance(value, dict) and len(path) <= longest:
                yield from _fields(value, f"{path}.", longest)
            else:
                yield path, value
