"""Client for apps on a Mobius platform."""

from mobius_client.client import Client
from mobius_client.errors import CursorError, MobiusError, RefusedError, UnreachableError
from mobius_client.events import Event, Result, ResultFile
from mobius_client.features import Feature, task
from mobius_client.jobs import Job, Jobs

__all__ = [
    "Client",
    "CursorError",
    "Event",
    "Feature",
    "Job",
    "Jobs",
    "MobiusError",
    "RefusedError",
    "Result",
    "ResultFile",
    "UnreachableError",
    "task",
]
