from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from mobius_platform.web.server import serve


class Command(BaseCommand):
    help = "Serve pages, the API and websockets, and reload on change. Nothing plans or flies."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("addrport", nargs="?", default="8000", help="PORT or HOST:PORT")
        parser.add_argument("--noreload", action="store_true", help="do not reload on change")

    def handle(self, *args: Any, addrport: str, noreload: bool, **options: Any) -> None:
        host, _, port = addrport.rpartition(":")
        if not port.isdecimal():
            raise CommandError(f"{addrport!r} is not PORT or HOST:PORT.")
        self.check_migrations()
        self.stdout.write(f"Serving on http://{host or '127.0.0.1'}:{port}/")
        serve(host or "127.0.0.1", int(port), reload=not noreload)
