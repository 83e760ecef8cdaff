"""The `mobius-client` command. It writes JSON, one value a line."""

import argparse
import json
import os
import sys
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from mobius_client import job_commands
from mobius_client.arguments import add_file_options, json_object, text
from mobius_client.client import Client
from mobius_client.errors import MobiusError, UnreachableError
from mobius_client.features import Feature, task


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    cursor = getattr(options, "cursor", None)
    try:
        with Client(
            options.url, options.app, cursor=cursor, retry_for_s=options.retry_for
        ) as client:
            for value in _run(client, options):
                print(json.dumps(value), flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # nothing to flush at exit
        return 141
    except (MobiusError, OSError, ValueError) as error:
        print(f"mobius-client: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(client: Client, options: argparse.Namespace) -> Iterator[Any]:
    match options.command:
        case "app":
            yield client.app()
        case "base":
            bases = client.app()["region"]["bases"]
            if not bases:
                raise ValueError("The app's region has no base yet.")
            yield from bases[0]["at"]
        case "map":
            yield {"type": "FeatureCollection", "features": client.interest_map()}
        case "tasks":
            yield from client.tasks(options.status, job=options.job)
        case "replace":
            yield client.replace(_features(options.file), seen=options.seen)
        case "patch":
            yield client.patch(_features(options.file), options.cancel, seen=options.seen)
        case "add":
            feature = task(options.key, (options.longitude, options.latitude), **options.properties)
            yield client.patch([feature], seen=options.seen)
        case "cancel":
            yield client.patch(cancel=options.keys)
        case "upload":
            yield client.upload(options.file, **dict(options.option))
        case "download":
            yield str(client.download(options.file_url, options.to))
        case "job":
            yield from job_commands.run(client, options)
        case "events" | "results":
            types = ["task.completed"] if options.command == "results" else None
            events = client.events(after=options.after, timeout=options.timeout, types=types)
            yield from (event.to_wire() for event in islice(events, options.count))
            if options.count != 0 and not client.connected:
                raise UnreachableError("The time ran out with no connection to the platform.")


def _features(name: str) -> list[Feature]:
    try:
        document = json.loads(sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes())
    except ValueError as error:
        raise ValueError(f"{name} is not JSON: {error}") from None
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise ValueError(f"{name} is not a GeoJSON FeatureCollection. `upload` takes other files.")
    return list(document["features"])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "mobius-client",
        description="Change an app's tasks and read its results.",
        epilog="The API key comes from MOBIUS_KEY, so that no list of processes shows it.",
    )
    parser.add_argument("--url", help="the platform's address (default: MOBIUS_URL)")
    parser.add_argument("--app", help="the app's id (default: MOBIUS_APP)")
    parser.add_argument(
        "--retry-for", type=float, default=30, metavar="S", help="seconds to retry a request"
    )
    command = parser.add_subparsers(dest="command", required=True, metavar="COMMAND").add_parser

    command("app", help="show the app, its counts and its share")
    command("base", help="show the longitude and latitude of a place that drones can reach")
    command("map", help="show the interest map as GeoJSON")
    tasks = command("tasks", help="list tasks")
    tasks.add_argument("--status")
    tasks.add_argument("--job", type=int, metavar="ID")

    replace = command("replace", help="make a GeoJSON file the interest map")
    patch = command("patch", help="add and change the tasks in a GeoJSON file")
    for writer in (replace, patch):
        writer.add_argument("file", help="a FeatureCollection, or - for standard input")
    patch.add_argument("--cancel", nargs="+", type=text, default=[], metavar="KEY")
    add = command("add", help="add or change one task")
    add.add_argument("key", type=text)
    add.add_argument("longitude", type=float)
    add.add_argument("latitude", type=float)
    add.add_argument("--properties", type=json_object, default={}, metavar="JSON")
    for writer in (replace, patch, add):
        writer.add_argument("--seen", type=int, help="leave alone keys completed after this event")
    cancel = command("cancel", help="cancel tasks")
    cancel.add_argument("keys", nargs="+", type=text, metavar="KEY")

    upload = command("upload", help="add the tasks in a file of any format the platform reads")
    upload.add_argument("file")
    add_file_options(upload)
    download = command("download", help="save one of a result's files")
    download.add_argument("file_url")
    download.add_argument("to")

    job_commands.add_arguments(command("job", help="order jobs, follow and collect them"))

    events = command("events", help="follow the event log")
    results = command("results", help="follow the completed tasks")
    for reader in (events, results):
        reader.add_argument("--after", type=int, metavar="SEQ", help="0 for the whole log")
        reader.add_argument("--timeout", type=float, metavar="S", help="end when idle this long")
        reader.add_argument("--count", type=int, metavar="N", help="end after this many")
    for keeper in (replace, patch, add, upload, events, results):
        keeper.add_argument("--cursor", metavar="FILE", help="keeps the place in the log")
    return parser
