"""New times for a task that is asked for again."""

from datetime import datetime

from scheduling.tasks.features import Spec
from tenants.events import wire_time

DROPOFF_DEADLINE = "dropoff_deadline"  # it is among the app's own properties too


def without_deadlines(spec: Spec, *, up_to: datetime | None = None) -> Spec:
    """With `up_to`, later ones are kept."""
    if spec.deadline and not (up_to and spec.deadline > up_to):
        spec = spec._replace(deadline=None)
    if spec.dropoff_deadline and not (up_to and spec.dropoff_deadline > up_to):
        own = {name: value for name, value in spec.properties.items() if name != DROPOFF_DEADLINE}
        spec = spec._replace(dropoff_deadline=None, properties=own)
    return spec


def within(spec: Spec, start: datetime, due: datetime | None) -> Spec:
    """A parcel is to be delivered by `due`, unless its app has its own use for that property."""
    spec = without_deadlines(spec)._replace(earliest=start, deadline=due)
    if due and spec.dropoff_lon is not None and spec.properties.get(DROPOFF_DEADLINE) is None:
        own = spec.properties | {DROPOFF_DEADLINE: wire_time(due)}
        return spec._replace(dropoff_deadline=due, properties=own)
    return spec
