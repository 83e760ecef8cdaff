"""For work on very many rows at once."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from django.db.models import BooleanField, Func, Model, QuerySet
from django.db.models.expressions import RawSQL

# As much as is changed under one lock: some tens of milliseconds.
BATCH_ROWS, BATCH_BYTES = 500, 1_000_000
READ_AHEAD_ROWS = 20_000

Item = TypeVar("Item")
Row = TypeVar("Row", bound=Model)


def in_batches(sized: Iterable[tuple[Item, int]], *, times: int = 1) -> Iterator[list[Item]]:
    """From items with their sizes in bytes. What is only read can come `times` as large."""
    batch: list[Item] = []
    total = 0
    for item, size in sized:
        if batch and (len(batch) == times * BATCH_ROWS or total + size > times * BATCH_BYTES):
            yield batch
            batch, total = [], 0
        batch.append(item)
        total += size
    if batch:
        yield batch


def in_parts(rows: QuerySet[Row]) -> Iterator[QuerySet[Row]]:
    """Rows that have a `size`, oldest first, in parts that are small enough to read whole."""
    rows, after = rows.order_by("pk"), 0
    while sizes := list(rows.filter(pk__gt=after).values_list("pk", "size")[:READ_AHEAD_ROWS]):
        for ids in in_batches(sizes, times=4):
            yield rows.model._base_manager.filter(id_in(ids)).order_by("pk")
        after = sizes[-1][0]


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
