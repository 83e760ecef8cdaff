"""Changing the times of a task that is asked for again."""

from scheduling.tasks.features import Spec


def without_dropoff_deadline(spec: Spec) -> Spec:
    own = {name: value for name, value in spec.properties.items() if name != "dropoff_deadline"}
    return spec._replace(dropoff_deadline=None, properties=own)
