"""Sensor names match in any letter case. Tasks and drones each keep their own spelling."""

from collections.abc import Iterable


def folded(names: Iterable[str]) -> frozenset[str]:
    """The form in which names are compared."""
    return frozenset(name.casefold() for name in names)


def as_carried(names: Iterable[str], carried: Iterable[str]) -> tuple[str, ...]:
    """As the drone spells them, since its own program knows them by that."""
    own = list(carried)
    spelling = {name.casefold(): name for name in own}
    spelt = (name if name in own else spelling.get(name.casefold(), name) for name in names)
    return tuple(dict.fromkeys(spelt))
