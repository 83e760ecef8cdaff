"""A region's prices."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError

from fleet.models import Region
from scheduling import pricing
from scheduling.changes import log_change
from scheduling.models import PriceList
from scheduling.rounds.dispatch import command
from tenants.models import User

TERMS = ("currency", "per_task", "per_minute")


def set_prices(
    *,
    region: Region,
    user: User | None,
    from_day: date,
    currency: str,
    per_task: Decimal,
    per_minute: Decimal,
) -> None:
    """From that local day on, in place of any later prices. Two zeros end charging."""
    prices = PriceList(
        region_id=region.pk,
        from_day=from_day,
        currency=currency.upper(),
        per_task=per_task,
        per_minute=per_minute,
    )
    prices.clean_fields()
    with command(region.pk) as locked:
        if from_day < (first := pricing.today(locked).replace(day=1)):
            problem = f"A past month keeps its prices. Choose {first:%-d %B %Y} or later."
            raise ValidationError({"from_day": problem})
        own = PriceList.objects.filter(region_id=region.pk)
        before = own.filter(from_day__lte=from_day).last()
        own.filter(from_day__gte=from_day).delete()
        earlier = own.last()
        # The same prices again would only cut each statement's lines in two.
        if not earlier or any(getattr(earlier, term) != getattr(prices, term) for term in TERMS):
            prices.save()
        log_change(
            user=user,
            region=locked,
            subject=f"Set the prices from {from_day:%-d %B %Y}",
            fields={
                term: (before and str(getattr(before, term)), str(getattr(prices, term)))
                for term in TERMS
            },
        )
