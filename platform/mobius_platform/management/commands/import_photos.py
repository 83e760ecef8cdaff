from pathlib import Path
from typing import Any
from uuid import UUID

from django.core.management.base import BaseCommand, CommandError, CommandParser

from fleet.models import Drone
from mobius_operations.photo_cards import MATCH_M, import_card

MOST_NAMED = 5


class Command(BaseCommand):
    help = "Store the geotagged JPEG images from a drone's camera with the lanes that it flew."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("drone", help="its name, or its id")
        parser.add_argument("folder", type=Path, help="searched with all its subfolders")

    def handle(self, *args: Any, drone: str, folder: Path, **options: Any) -> None:
        if not folder.is_dir():
            raise CommandError(f"{folder} is not a folder.")
        outcome = import_card(drone=_drone(drone), folder=folder)
        self.stdout.write(f"Images stored: {outcome.stored:,}")
        self.stdout.write(f"Stored before: {outcome.stored_before:,}")
        self._list("Unreadable, or without a place in their EXIF tags", outcome.without_place)
        self._list(f"Not within {MATCH_M:g} m of a photo that lacks its image", outcome.unmatched)
        self.stdout.write(f"Photos of this drone that still lack one: {outcome.still_missing:,}")

    def _list(self, words: str, paths: list[Path]) -> None:
        if paths:
            names = ", ".join(path.name for path in paths[:MOST_NAMED])
            more = ", …" if paths[MOST_NAMED:] else ""
            self.stdout.write(f"{words}: {len(paths):,} ({names}{more})")


def _drone(name: str) -> Drone:
    try:
        drones = list(Drone.objects.filter(pk=UUID(name)))
    except ValueError:
        drones = list(Drone.objects.filter(name=name))
    if not drones:
        raise CommandError(f"No drone is called {name}.")
    if drones[1:]:
        choices = ", ".join(f"{drone.pk} in {drone.region}" for drone in drones)
        raise CommandError(f"Several drones are called {name}. Give one's id: {choices}.")
    return drones[0]
