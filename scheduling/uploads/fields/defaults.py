"""Values for a whole file, which a row's own outweigh."""

from typing import Any

from scheduling.uploads.fields.values import Column
from scheduling.uploads.records import Reading, Record, Shapes
from scheduling.uploads.samples import Table


def read_defaults(reading: Reading) -> dict[str, Any]:
    """They are written as a cell under the field's own name would be."""
    row = Record("the option defaults", Shapes(), dict(reading.options.defaults))
    values = {
        field: Column(field, field, Table([field], [row]), reading).read(row)
        for field in row.properties
    }
    return {field: value for field, value in values.items() if value is not None}
