"""What a Litchi mission has beyond an ordinary table."""

from collections.abc import Sequence

from scheduling.uploads.columns import plain
from scheduling.uploads.numerals import read_number
from scheduling.uploads.problems import located
from scheduling.uploads.records import Record

ACTIONS = 15
NO_ACTION, STAY = -1, 0


def is_mission(names: Sequence[str]) -> bool:
    return {"actiontype1", "actionparam1", "gimbalmode"} <= set(map(plain, names))


def add_stays(records: Sequence[Record], decimal_mark: str) -> None:
    """A waypoint's "stay for" actions are its service time. Unused actions are dropped."""
    for record in (record for record in records if record.shapes.points):
        values, stay_ms = record.properties, 0.0
        names = {plain(name): name for name in values}
        for number in range(1, ACTIONS + 1):
            kind, amount = names.get(f"actiontype{number}"), names.get(f"actionparam{number}")
            if not kind or not amount:
                continue
            with located(record.where):
                action = read_number(values[kind])
                stay_ms += read_number(values[amount], decimal_mark) if action == STAY else 0
            if action == NO_ACTION:
                del values[kind], values[amount]
        if stay_ms > 0:
            values.setdefault("service_s", stay_ms / 1000)
