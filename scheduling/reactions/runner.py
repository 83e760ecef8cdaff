"""Running reactions. Each result is reacted to once, however often this is called."""

from datetime import timedelta
from itertools import islice
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from mobius_core import clock
from scheduling.models import Reaction, Task
from scheduling.reactions.rules import follow_ups
from scheduling.tasks import batches, interest_map, validation
from scheduling.tasks.features import Spec, as_feature
from scheduling.tasks.outlook import UNSERVABLE
from scheduling.tasks.revision import lock_maps
from tenants import events
from tenants.models import App

RETRY_AFTER = timedelta(minutes=1)


def run_due(region_id: UUID) -> None:
    for reaction in _due().filter(app__region_id=region_id).select_related("app"):
        _run(reaction.app)


def _due() -> QuerySet[Reaction]:
    tasks = Task.across_tenants.filter(app_id=OuterRef("pk"))
    # A task that no drone can serve must not hold back a renewal for ever.
    unfinished = tasks.filter(job=None, status__in=Task.OPEN).exclude(reason__in=UNSERVABLE)
    return (
        Reaction.across_tenants.filter(Exists(tasks.filter(ended_seq__gt=OuterRef("cursor"))))
        .exclude(kind=Reaction.Kind.ONCE)
        .exclude(retry_at__gt=clock.now())
        .exclude(Exists(unfinished), kind=Reaction.Kind.RENEW)
    )


@transaction.atomic
def _run(app: App) -> None:
    """It takes the app's lock only as any patch does, so results keep arriving meanwhile."""
    if not lock_maps(app, wait=False) or batches.unfinished(app.tenant_id).exists():
        return  # supervision must not wait for a large map
    upto = events.last_seq(app.pk)
    reaction = _due().select_related("app__region").filter(pk=app.pk).first()
    if reaction is None:
        return
    try:
        features = [as_feature(spec) for spec in _new_tasks(reaction, upto)]
        reaction.added += interest_map.patch(app=reaction.app, features=features).added
    except ValidationError as error:
        reaction.problem, reaction.retry_at = error.messages[0], clock.now() + RETRY_AFTER
    else:
        reaction.cursor, reaction.problem, reaction.retry_at = upto, "", None
    reaction.save()


def _new_tasks(reaction: Reaction, upto: int) -> list[Spec]:
    """Those that the region covers, that are not open already, and that fit under the cap."""
    app = reaction.app
    room = reaction.settings["cap"] - reaction.added if "cap" in reaction.settings else None
    if room == 0:
        return []
    tasks = interest_map.tasks_of(app)
    wished = follow_ups(reaction, tasks.filter(ended_seq__range=(reaction.cursor + 1, upto)))
    specs = {spec.key: spec for spec in islice(wished, validation.MAX_FEATURES)}
    were_open = interest_map.open_keys(app, list(specs))  # first: they may end at any moment
    were_open.update(tasks.filter(ended_seq__gt=upto).values_list("key", flat=True))
    new = [spec for key, spec in specs.items() if key not in were_open]
    outside = {index for index, _, _ in validation.places_outside(app.region, new)}
    return [spec for index, spec in enumerate(new) if index not in outside][:room]
