from collections.abc import Iterator


def flatten(document: object, prefix: str = "") -> Iterator[tuple[str, object]]:
    """The fields of a JSON object, with nested ones named like `wind.speed`."""
    if isinstance(document, dict):
        for name, value in document.items():
            if isinstance(value, dict):
                yield from flatten(value, f"{prefix}{name}.")
            else:
                yield f"{prefix}{name}", value
