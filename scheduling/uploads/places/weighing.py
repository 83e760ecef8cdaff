"""Which columns give the places. A clear winner is used; between two, the person is asked."""

import re
from collections.abc import Sequence

from scheduling.uploads import geometry
from scheduling.uploads.columns import NO_COLUMN, PLACE_FIELDS, plain, spaced
from scheduling.uploads.places import angles, evidence, names, refusals
from scheduling.uploads.places.angles import Angle
from scheduling.uploads.places.evidence import Box, Candidate
from scheduling.uploads.places.sources import Source
from scheduling.uploads.problems import Offer, UploadError, quoted
from scheduling.uploads.records import Reading
from scheduling.uploads.samples import Table

CLEAR_LEAD = 2
LEAST_USABLE, LEAST_CERTAIN = -1, 1
SAME_PLACE_DEGREES = 0.0005  # about 50 m
MOST_OFFERS = 4
MOST_CANDIDATES, MOST_UNNAMED = 30, 10
SEARCHED_CELLS = 200  # columns, for a place in one cell under any header
TO = re.compile(r"^to$")


def choose(table: Table, reading: Reading) -> tuple[Source, Source | None]:
    """The place, and the drop-off if there is one."""
    given = reading.mapping | dict(reading.options.mapping)
    check_chosen(given, table)
    starts, ends = _candidates(table, reading)
    place = _mapped(given, "", starts, table, reading) or _place(starts, ends, table, reading)
    ends = [end for end in ends if not set(end.source.columns) & set(place.columns)]
    return place, _dropoff(ends, table, reading)


def choose_dropoff(table: Table, reading: Reading) -> Source | None:
    """For a file whose places are its own geometry."""
    return _dropoff(_candidates(table, reading, ends_only=True)[1], table, reading)


def check_chosen(given: dict[str, str], table: Table) -> None:
    for name in (*PLACE_FIELDS, "dropoff"):
        is_none = given.get(name) == NO_COLUMN and name.startswith("dropoff")
        if name in given and given[name] not in table.columns and not is_none:
            raise UploadError(f"There is no column {quoted(given[name])} to use as {name}.")


def _candidates(
    table: Table, reading: Reading, *, ends_only: bool = False
) -> tuple[list[Candidate], list[Candidate]]:
    """For the place, and for the drop-off."""
    starts: list[Candidate] = []
    ends: list[Candidate] = []
    pairs = names.axis_pairs(table.columns, loosely=True)
    sources = [Source(*angles.assemble(x.column, y.column, table)) for x, y in pairs]
    parts = {c for source in sources for side in (source.x, source.y) for c in side.columns[1:]}
    for (x, y), source in zip(pairs, sources, strict=True):
        is_end = _is_dropoff(x.subject, reading)
        if {x.column, y.column} & parts or is_end != _is_dropoff(y.subject, reading):
            continue
        candidate = evidence.of_pair(source, x, y, table, reading)
        if x.subject and not is_end and not names.PICKUP.search(x.subject):
            candidate.score += evidence.OF_SOMETHING_ELSE * (len(pairs) > 1)
        (ends if is_end else starts).append(candidate)
    has_pair = any(c.boxes and c.score >= LEAST_CERTAIN and not c.is_projected for c in starts)
    for index, column in enumerate(table.columns):
        if len(starts) + len(ends) >= MOST_CANDIDATES:
            break
        subject = re.sub(f" ?({names.ONE_CELL.pattern})$", "", spaced(column))
        is_end, is_named = _is_dropoff(subject, reading), names.is_one_cell(column)
        is_searched = index < SEARCHED_CELLS and (reading.wants_areas or not has_pair)
        if is_end or (not ends_only and (is_named or is_searched)):
            candidate = evidence.of_cell(column, is_named, table, reading)
            is_geometry = is_named and any(map(geometry.is_geometry_text, table.cells(column)))
            if candidate.boxes or is_geometry or plain(column) == "dropoff":
                (ends if is_end else starts).append(candidate)
    return starts, ends


def _is_dropoff(subject: str, reading: Reading) -> bool:
    far_end = names.FAR_END if reading.recipient.delivers else TO
    return bool(names.DROPOFF.search(subject) or far_end.search(subject))


def _mapped(
    given: dict[str, str], prefix: str, found: Sequence[Candidate], table: Table, reading: Reading
) -> Source | None:
    """If the person chose only one of the two columns, the other is the likeliest."""
    x, y = given.get(f"{prefix}longitude"), given.get(f"{prefix}latitude")
    if not (x and y):
        if not (x or y) or (prefix and not found):
            return None
        if not found:
            chosen, other = ("longitude", "latitude") if x else ("latitude", "longitude")
            raise UploadError(f"Only the {chosen}'s column was chosen. Choose the {other}'s too.")
        best = max(found, key=lambda c: (bool({x, y} & set(c.source.columns)), c.score)).source
        x, y = x or best.x.column, y or best.y.column
    if x == y:
        return Source.one_cell(x)
    return Source(*angles.assemble(x, y, table))


def _place(
    starts: list[Candidate], ends: list[Candidate], table: Table, reading: Reading
) -> Source:
    if reading.wants_areas:
        for candidate in sorted(starts, key=lambda c: c.rank):
            if any(map(geometry.is_geometry_text, table.cells(candidate.source.x.column))):
                return candidate.source
    if winner := _winner(starts, "", table, reading):
        return winner
    if not reading.recipient.delivers and (winner := _winner(ends, "", table, reading)):
        reading.warnings.add(f"There is no pickup, so each task is a visit to {winner}")
        return winner
    if any(end.boxes for end in ends):
        raise UploadError(f"The drop-off is in {ends[0].source}, but the pickup is missing.")
    if unnamed := _by_values_alone(table, reading):
        raise _question(unnamed, "", "No header names latitude and longitude. By their values, the")
    if unread := [c for c in starts if not c.boxes and c.rank[0] != names.Kind.SIZE]:
        return min(unread, key=lambda c: c.rank).source  # whose rows will show what is wrong
    raise refusals.no_places(table, [c.source for c in starts])


def _dropoff(ends: list[Candidate], table: Table, reading: Reading) -> Source | None:
    given = dict(reading.options.mapping)
    if NO_COLUMN in (given.get(f"dropoff{end}") for end in ("", "_latitude", "_longitude")):
        return None
    if single := given.get("dropoff"):
        given = {"dropoff_latitude": single, "dropoff_longitude": single} | given
    if mapped := _mapped(given, "dropoff_", ends, table, reading):
        return mapped
    source = _winner(ends, "dropoff_", table, reading)
    if not source:
        unread = [c for c in ends if not c.boxes]
        return min(unread, key=lambda c: c.rank).source if unread else None
    if not reading.recipient.delivers and not names.DROPOFF.search(spaced(source.y.column)):
        reading.warnings.add(
            f"The drop-off was read from {source}, so each row is a delivery. "
            "If they are not, choose no column for the drop-off"
        )
    return source


def _winner(
    candidates: Sequence[Candidate], prefix: str, table: Table, reading: Reading
) -> Source | None:
    usable = [c for c in candidates if c.boxes and c.score >= LEAST_USABLE]
    if not usable:
        return None
    best = max(sorted(usable, key=lambda c: c.rank), key=lambda c: c.score)
    same = [c for c in usable if c is best or _agree(c, best)]
    others = sorted((c for c in usable if c not in same), key=lambda c: -c.score)
    if rivals := [c for c in others if best.score - c.score < CLEAR_LEAD]:
        raise _question([best, *rivals], prefix)
    source = min(same, key=lambda c: (-c.filled, c.rank)).source
    if best.score < LEAST_CERTAIN:
        reading.warnings.add(f"Places were read from {source}, which may be sizes. Check the map")
    for other in (*same, *others):
        if unused := [column for column in other.source.columns if column not in source.columns]:
            fate = "the same places again" if other in same else "other coordinates, not used"
            reading.fates |= {c: f"Kept: {fate}" for c in unused if c not in reading.fates}
            if other in others and (other.score >= LEAST_CERTAIN and not other.is_projected):
                what = "Drop-offs" if prefix else "Places"
                instead = " and ".join(map(quoted, unused[:2]))
                reading.warnings.add(f"{what} were read from {source}, not from {instead}")
    return source


def _question(candidates: Sequence[Candidate], prefix: str, lead: str = "The") -> UploadError:
    candidates = candidates[:MOST_OFFERS]
    choices = ", or ".join(str(c.source) for c in candidates)
    what = "drop-offs" if prefix else "places"
    offers = [
        Offer(label=f"Read {what} from {c.source}", options={"mapping": c.source.mapping(prefix)})
        for c in candidates
    ]
    return UploadError(f"{lead} {what} may be in {choices}. Choose the columns.", offers=offers)


def _agree(one: Candidate, other: Candidate) -> bool:
    """Such as degrees with minutes beside decimal ones, or an outline beside its centre."""
    rows = one.boxes.keys() & other.boxes.keys()
    is_open = one.source.is_one_cell or other.source.is_one_cell  # in which order it is written
    near = 0
    for row in rows:
        box, (west, south, east, north) = one.boxes[row], other.boxes[row]
        near += _touch(box, other.boxes[row]) or (
            is_open and _touch(box, (south, west, north, east))
        )
    return near * 2 > len(rows)


def _touch(one: Box, other: Box) -> bool:
    gaps = (max(one[axis] - other[axis + 2], other[axis] - one[axis + 2]) for axis in (0, 1))
    return max(gaps) <= SAME_PLACE_DEGREES


def _by_values_alone(table: Table, reading: Reading) -> list[Candidate]:
    """Columns under any headers whose numbers lie in the region."""
    if reading.recipient.region is None:
        return []
    west, south, east, north = reading.recipient.region.bounds
    xs, ys = [], []
    for column in table.columns:
        alone = Candidate(Source.one_cell(column), ())
        if evidence.try_pair(alone, table) >= 2:
            numbers = sorted(x for x, _ in alone.places)
            middle = numbers[len(numbers) // 2]
            xs += [column] if west <= middle <= east else []
            ys += [column] if south <= middle <= north else []
    found = []
    for x in xs[:MOST_UNNAMED]:
        for y in ys[:MOST_UNNAMED]:
            candidate = Candidate(Source(Angle(x), Angle(y)), (), evidence.IN_REGION)
            evidence.try_pair(candidate, table)
            if x != y and reading.recipient.holds_most(candidate.places):
                found.append(candidate)
    return found
