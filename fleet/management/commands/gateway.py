import signal
import threading
from argparse import ArgumentParser
from functools import partial
from typing import Any
from uuid import UUID

from django.core.management.base import BaseCommand

from fleet import gateway
from fleet.drivers.mavlink.driver import MavlinkDriver
from fleet.drivers.simulated import SimulatedDriver
from fleet.models import Drone


class Command(BaseCommand):
    help = "Fly the simulated drones and talk to the MAVLink ones."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--region",
            action="append",
            type=UUID,
            default=[],
            metavar="ID",
            help="serve only this region; may be repeated",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        mavlink = partial(MavlinkDriver, taken={})
        gateway.run(
            {Drone.Driver.SIMULATED: SimulatedDriver, Drone.Driver.MAVLINK: mavlink},
            stop,
            options["region"],
        )
