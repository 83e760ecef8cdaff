"""What the command's parts read their arguments with."""

import argparse
import json
from typing import Any


def text(argument: str) -> str:
    """Bytes that the locale cannot read, as under an ASCII one, are taken for UTF-8."""
    return argument.encode(errors="surrogateescape").decode()


def json_object(argument: str) -> dict[str, Any]:
    try:
        return {**json.loads(text(argument))}
    except (ValueError, TypeError):
        raise argparse.ArgumentTypeError(f"{argument!r} is not a JSON object") from None


def _assignment(argument: str) -> tuple[str, str]:
    name, equals, value = text(argument).partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{argument!r} is not NAME=VALUE")
    return name, value


def add_file_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--option", type=_assignment, action="append", default=[], metavar="NAME=VALUE"
    )
