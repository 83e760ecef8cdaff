"""Flies ArduPilot and PX4 drones. Each has a thread, so none waits for another."""

import logging
import time
from collections.abc import Sequence
from uuid import UUID

from fleet.drivers.mavlink import pace
from fleet.drivers.mavlink.address import Address, parse_address
from fleet.drivers.mavlink.session import DATABASE_AWAY, Session
from fleet.logbook import Trouble, note_incident
from fleet.models import Drone

logger = logging.getLogger(__name__)

NOTICE_PREFIX = "MAVLink: "


class MavlinkDriver:
    def __init__(self, taken: dict[Address, UUID] | None = None) -> None:
        """The drivers of a gateway's regions share `taken`: which drone has each address."""
        self._sessions: dict[UUID, Session] = {}
        self._taken = {} if taken is None else taken

    def step(self, drones: Sequence[Drone]) -> None:
        for drone in drones:
            try:
                _show(drone, self._serve(drone))
            except DATABASE_AWAY:
                raise
            except Exception:  # one drone's trouble must not cut off the others
                logger.exception("Could not serve drone %s", drone.pk)
        for gone in self._sessions.keys() - {drone.pk for drone in drones}:
            self._wind_up(self._sessions[gone])

    def close(self) -> None:
        """Drones fly on by themselves, and the next gateway picks them up."""
        sessions, self._sessions = list(self._sessions.values()), {}
        deadline = time.monotonic() + pace.CLOSING_S
        for session in sessions:
            session.mailbox.closing = True
            del self._taken[session.address]
        for session in sessions:
            session.thread.join(max(deadline - time.monotonic(), 0))
            try:
                session.deliver()
            except Exception:
                unsent = list(session.mailbox.reports)
                logger.exception("Drone %s leaves these unstored: %s", session.drone.pk, unsent)

    def _serve(self, drone: Drone) -> str:
        """Returns what the operator should know."""
        try:
            address, problem = parse_address(drone.mavlink_url), ""
        except ValueError as error:
            address, problem = None, str(error)
        session = self._sessions.get(drone.pk)
        if session and (session.address != address or session.mailbox.closing):
            self._wind_up(session)
            return problem
        if address is None:
            return problem
        if session is None:
            if self._taken.setdefault(address, drone.pk) != drone.pk:
                return "Another drone has the same address."
            try:
                session = self._sessions[drone.pk] = Session(drone, address)
            except Exception:
                del self._taken[address]
                raise
        session.drone = drone
        session.exchange()
        return session.mailbox.notice

    def _wind_up(self, session: Session) -> None:
        session.mailbox.closing = True
        session.mailbox.telemetry.clear()
        session.deliver()
        if session.is_over:
            del self._sessions[session.drone.pk], self._taken[session.address]


def _show(drone: Drone, notice: str) -> None:
    """Clears only its own notices, and leaves the one that says why a drone is grounded."""
    notice = (NOTICE_PREFIX + notice)[:200] if notice else ""
    is_ours = not drone.notice or drone.notice.startswith(NOTICE_PREFIX)
    if notice != drone.notice and (is_ours or (notice and drone.duty == Drone.Duty.ACTIVE)):
        # `drone` may be a second old, and the platform may have written a notice since.
        unchanged = Drone.objects.filter(pk=drone.pk, notice=drone.notice)
        if unchanged.update(notice=notice):
            drone.notice = notice
            if notice:
                note_incident(drone, Trouble.NOTICE, notice)
