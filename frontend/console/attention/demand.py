"""Tenants' work that is not being done: it cannot be, it expired, or others have the fleet."""

from collections.abc import Iterator

from django.core.cache import cache
from django.template.defaultfilters import pluralize
from django.urls import reverse

from fleet.models import Region
from frontend.console import shortfalls
from frontend.console.attention.matter import Matter
from scheduling.policies import policy_of
from scheduling.tasks.outlook import REASONS

FRESH_S = 10  # these read the backlog and a day of rounds, which is too much for every page


def unmet(region: Region) -> Iterator[Matter]:
    key = f"unmet:{region.pk}:{getattr(region, 'last_round_id', None)}"
    for title, advice, url in cache.get_or_set(key, lambda: list(_look(region)), FRESH_S) or ():
        yield Matter("warning", title, advice, url, region)


def _look(region: Region) -> Iterator[tuple[str, str, str]]:
    url = reverse("console:unserved", args=[region.pk])
    if stuck := shortfalls.unservable(region):
        count, reasons = sum(row.tasks for row in stuck), shortfalls.by_reason(stuck)
        [(reason, most)] = reasons.most_common(1)
        advice = REASONS[reason] if most == count else f"For {most:,} of them: {REASONS[reason]}"
        yield f"Nothing can serve {count:,} task{pluralize(count)}", advice, url
    if expired := shortfalls.expired(region):
        count = sum(row.tasks for row in expired)
        title = f"{count:,} task{pluralize(count)} expired in the last 24 hours"
        whose = "All were" if len(expired) == 1 else "The most were"
        yield title, f"{whose} in the app {expired[0].app} of {expired[0].tenant}.", url
    for taken in shortfalls.beyond_their_shares(region):
        advice = (
            f"While others waited in the last 24 hours, it had {taken.used:.0%} of the drone "
            f"time. Its share was {taken.due:.0%}."
        )
        if policy_of(region.pk).alpha != 1:
            advice += " Proportional fairness (α = 1) shares out drone time."
        title = f"{taken.tenant} takes far more drone time than its share"
        yield title, advice, reverse("console:policy", args=[region.pk])
