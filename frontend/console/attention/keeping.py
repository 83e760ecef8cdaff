"""What is found now, together with the serious matters that nobody has acknowledged."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from frontend.console.attention.matter import Matter
from mobius_operations import matters
from mobius_operations.models import SeriousMatter


def with_kept(found: Sequence[Matter]) -> Iterator[Matter]:
    serious = {matter.full_key: matter for matter in found if matter.level == "error"}
    doubtful = {key for key, matter in serious.items() if matter.is_doubtful}
    kept = {row.key: row for row in matters.keep([*map(_row, serious.values())], doubtful=doubtful)}
    for matter in found:
        row = kept.get(matter.full_key) if matter.level == "error" else None
        if row and row.over_at:  # an earlier one: this one is still doubtful
            yield matter
        elif not (row and row.is_event and row.acknowledged_at):
            yield replace(matter, kept=row)
    for row in reversed(kept.values()):
        if row.over_at and not row.acknowledged_at and not (row.region and row.region.archived_at):
            yield Matter("error", row.title, row.advice, row.url, row.region, kept=row)


def _row(matter: Matter) -> SeriousMatter:
    return SeriousMatter(
        region=matter.region,
        key=matter.full_key,
        title=matter.title,
        advice=matter.advice,
        url=matter.url,
        is_event=matter.is_event,
    )
