"""A table of one vehicle's flying times, for a solver that wants them all at once."""

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.compiled import entry
from scheduling.engine.model.layout import Model, flying_s


def seconds_table(model: Model, vehicle: int, places: Array, ways: Array) -> Array:
    """`ways` holds the length of the way between every two of `places`."""
    table = ways.copy()
    _time(model, vehicle, places.astype(np.int32), table)
    return table


@entry
def _time(model: Model, number: int, places: Array, table: Array) -> None:
    vehicle = model.vehicles[number]
    for row in range(len(places)):
        for column in range(len(places)):
            metres = table[row, column]
            table[row, column] = flying_s(model, vehicle, places[row], places[column], metres)
