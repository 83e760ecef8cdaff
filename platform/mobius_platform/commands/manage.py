"""`mobius manage` and manage.py: Django's commands, on the data folder's servers."""

import argparse
import os
from contextlib import nullcontext

from django.core.management import execute_from_command_line

from mobius_platform import printing
from mobius_platform.commands.arguments import add_data_dir
from mobius_platform.local.services import any_services, set_up_django, use_data_dir

NEED_NO_SERVERS = {
    *("help", "--help", "-h", "version", "--version"),
    *("check", "diffsettings", "findstatic", "startapp", "test"),
}


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="mobius manage", add_help=False, allow_abbrev=False)
    add_data_dir(parser)
    ours, djangos = parser.parse_known_args(argv)
    printing.use_utf8_when_redirected()
    use_data_dir(ours.data_dir)
    os.environ.setdefault("MOBIUS_LOG_FORMAT", "text")
    if djangos[:1] == ["runserver"]:
        os.environ.setdefault("MOBIUS_DEBUG", "1")
        os.environ.setdefault("MOBIUS_URL", "http://127.0.0.1:8000")
        os.environ.setdefault("MOBIUS_DATABASE_POOL", "20")
    offline = not djangos or djangos[0] in NEED_NO_SERVERS or "--help" in djangos
    with nullcontext() if offline else any_services():
        set_up_django()
        execute_from_command_line(["manage.py", *djangos])
