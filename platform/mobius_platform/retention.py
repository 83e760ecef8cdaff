"""Deletes what has grown old. Tenants' data stays unless it is given a limit; the ledger stays."""

from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.contrib.sessions.models import Session
from django.db.models import F, QuerySet
from django.utils import timezone

from fleet.models import Mission, Stop, Telemetry, WeatherReport
from mobius_core import clock
from mobius_operations.models import FlownStop, LoggedFlight
from mobius_operations.records import upkeep
from mobius_operations.removal import ageing
from mobius_operations.removal.remains import drop_remains
from scheduling.models import Round, WhatIf
from tenants import storage
from tenants.models import SocketTicket

BATCH = 5000  # keeps each transaction short


def prune() -> dict[str, int]:
    """Gives the number of rows removed or thinned, by kind."""
    counts = {"sessions": _delete(Session.objects.filter(expire_date__lt=timezone.now()))}
    counts["tickets"] = _delete(SocketTicket.across_tenants.filter(expires_at__lt=timezone.now()))
    if before := _cutoff(settings.MOBIUS_KEEP_TELEMETRY_DAYS):
        upkeep.keep_up()  # flights take their tracks from it
        counts["telemetry"] = _delete(Telemetry.objects.filter(time__lt=before))
        counts["weather reports"] = _delete(WeatherReport.objects.filter(ends_at__lt=before))
    if before := _cutoff(settings.MOBIUS_KEEP_FLIGHT_TRACKS_DAYS):
        counts["flights' tracks"] = _forget_tracks(before)
    if before := _cutoff(settings.MOBIUS_KEEP_ROUND_DETAILS_DAYS):
        missions = Mission.objects.filter(created_at__lt=before)
        counts["missions"] = _delete(missions.exclude(state=Mission.State.ACTIVE))
        stops = Stop.objects.filter(created_at__lt=before)
        counts["stops"] = _delete(stops.exclude(state__in=Stop.OPEN))
        counts["what-ifs"] = _delete(WhatIf.objects.filter(created_at__lt=before))
        counts["round details"] = _forget_searches(before)
    if before := _cutoff(settings.MOBIUS_KEEP_ROUNDS_DAYS):
        rounds = Round.objects.filter(started_at__lt=before)
        counts["rounds"] = _delete(rounds.filter(number__lt=F("region__schedule__last_number")))
    if before := _cutoff(settings.MOBIUS_KEEP_FILES_DAYS):
        counts["files"] = ageing.erase_old_files(before)
    if before := _cutoff(settings.MOBIUS_KEEP_TASKS_DAYS):
        counts["tasks"] = ageing.erase_old_tasks(before)
        counts["jobs"] = ageing.erase_old_jobs(before)
    if before := _cutoff(settings.MOBIUS_KEEP_EVENTS_DAYS):
        counts["events"] = ageing.erase_old_events(before)
    counts["deleted apps"] = drop_remains()
    storage.fold_all()
    return counts


def _cutoff(days: int) -> datetime | None:
    return clock.now() - timedelta(days=days) if days else None


def _delete(rows: QuerySet[Any]) -> int:
    count = 0
    while batch := list(rows.values_list("pk", flat=True)[:BATCH]):
        rows.filter(pk__in=batch).delete()
        count += len(batch)
    return count


def _forget_tracks(before: datetime) -> int:
    """And the stops, which are places too. Each flight's line and usage stay."""
    flights, count = LoggedFlight.objects.filter(landed_at__lt=before, track__isnull=False), 0
    while batch := list(flights.values_list("pk", flat=True)[:BATCH]):
        _delete(FlownStop.across_tenants.filter(flight__in=batch))
        count += LoggedFlight.objects.filter(pk__in=batch).update(track=None)
    return count


def _forget_searches(before: datetime) -> int:
    rounds, count = Round.objects.filter(started_at__lt=before, search__isnull=False), 0
    while batch := list(rounds.values_list("pk", flat=True)[:BATCH]):
        count += Round.objects.filter(pk__in=batch).update(search=None)
    return count
