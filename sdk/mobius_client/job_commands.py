"""`mobius-client job ...`"""

import argparse
import sys
from collections.abc import Iterator
from typing import Any

from mobius_client.arguments import add_file_options, json_object, text
from mobius_client.client import Client


def run(client: Client, options: argparse.Namespace) -> Iterator[Any]:
    jobs = client.jobs
    match options.action:
        case "list":
            yield from jobs.all(series=options.series)
        case "preview":
            yield jobs.preview(**_order(client, options))
        case "create":
            order = _order(client, options)
            yield jobs.create(options.name, idempotency_key=options.idempotency_key, **order)
        case "show":
            yield jobs.get(options.id)
        case "wait":
            yield jobs.wait(options.id, timeout=options.timeout)
        case "cancel":
            yield jobs.cancel(options.id, keep_calendar=options.keep_calendar)
        case "retry":
            yield jobs.retry(options.id)
        case "repeat":
            yield jobs.set_calendar(options.id, _calendar(options))
        case "stop-repeating":
            yield jobs.set_calendar(options.id, None)
        case "download":
            yield str(jobs.download(options.id, options.to))


def _order(client: Client, options: argparse.Namespace) -> dict[str, Any]:
    order = {"calendar": _calendar(options), "start": options.start, "survey": options.survey}
    if options.file:
        read = client.jobs.read_file(options.file, **dict(options.option))
        for warning in read["warnings"]:
            print(f"mobius-client: {warning}", file=sys.stderr)
        order["features"] = read["features"]
    return {name: value for name, value in order.items() if value is not None}


def _calendar(options: argparse.Namespace) -> dict[str, Any] | None:
    given = {name: getattr(options, name) for name in ("days", "at", "due_by", "if_unfinished")}
    return {name: value for name, value in given.items() if value} or None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    action = parser.add_subparsers(dest="action", required=True, metavar="ACTION").add_parser
    action("list", help="list jobs").add_argument("--series", help="only the runs of this series")

    preview = action("preview", help="show what ordering would do, and when it would be done")
    create = action("create", help="order a job")
    create.add_argument("name", type=text)
    create.add_argument("--idempotency-key", metavar="TEXT", help="run again, it orders no more")
    create.add_argument("--cursor", metavar="FILE", help="keeps the place in the log")
    for order in (preview, create):
        work = order.add_mutually_exclusive_group(required=True)
        work.add_argument("file", nargs="?", help="tasks, in any format that the platform reads")
        work.add_argument("--survey", type=json_object, metavar="JSON")
        add_file_options(order)
        _add_calendar(order, required=False)
        order.add_argument("--start", choices=["now", "calendar"], help="when the first run does")

    def about_one(name: str, words: str) -> argparse.ArgumentParser:
        one = action(name, help=words)
        one.add_argument("id", type=int)
        return one

    about_one("show", "show a job and its counts")
    wait = about_one("wait", "wait until it has no open task")
    wait.add_argument("--timeout", type=float, metavar="S")
    cancel = about_one("cancel", "cancel its waiting tasks, and stop its calendar")
    cancel.add_argument("--keep-calendar", action="store_true", help="cancel only this run")
    about_one("retry", "fly again what failed or expired")
    _add_calendar(about_one("repeat", "make it recur"), required=True)
    about_one("stop-repeating", "start no more runs")
    about_one("download", "save its results as a ZIP file").add_argument("to")


def _add_calendar(parser: argparse.ArgumentParser, *, required: bool) -> None:
    calendar = parser.add_argument_group("calendar", "Times are on the region's clocks.")
    calendar.add_argument(
        "--days", type=lambda days: days.split(","), required=required, metavar="monday,friday"
    )
    calendar.add_argument("--at", required=required, metavar="08:00")
    calendar.add_argument("--due-by", metavar="17:00")
    calendar.add_argument("--if-unfinished", choices=["replace", "skip"])
