"""For work on very many rows at once."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.db.models import BooleanField, Func
from django.db.models.expressions import RawSQL


def id_in(ids: Iterable[int]) -> Func:
    """A filter on the primary key. The ORM's `pk__in` spends seconds on 100,000 ids.

    It is no join on purpose: for rows that its statistics have not seen yet, PostgreSQL would
    choose a nested loop, which takes quadratic time.
    """
    listed = RawSQL("%s::bigint[]", [list(ids)])
    return Func(
        "pk", listed, template="%(expressions)s)", arg_joiner=" = ANY(", output_field=BooleanField()
    )


@contextmanager
def collector_paused() -> Iterator[None]:
    """For making very many objects without cycles, which Python would walk again and again.

    That walk is half the time of reading a large map. Any thread that leaves ends the pause.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
