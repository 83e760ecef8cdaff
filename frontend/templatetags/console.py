"""Tags and filters for the operator's pages."""

from datetime import datetime

from django import template
from django.db.models import Model

from frontend import geography
from frontend.console import wording
from frontend.console.attention.matter import Matter
from frontend.console.forms.policy import alpha_name

register = template.Library()
register.filter(wording.duration)
register.filter(wording.height)
register.filter(wording.weight)
register.filter(wording.field_label)
register.filter(wording.logged_value)
register.filter(geography.zone_state)
register.filter(alpha_name)

TONES = {
    "success": ("flying", "ready", "committed", "active"),
    "warning": ("unseen", "recalled", "grounded", "upcoming", "planning"),
    "error": ("lost", "failed", "in force"),
}


@register.inclusion_tag("console/parts/command.html")
def command(
    action: str,
    label: str,
    name: str = "",
    *,
    of: Model | None = None,
    look: str = "",
    ask: str = "",
) -> dict[str, object]:
    """A button that posts the command `name` to `action`, once `ask` is confirmed."""
    return {"action": action, "label": label, "name": name, "of": of, "look": look, "ask": ask}


@register.filter
def unacknowledged(matters: list[Matter]) -> list[int]:
    return [matter.kept.pk for matter in matters if matter.kept and not matter.kept.acknowledged_at]


@register.filter
def tone(state: str) -> str:
    return next((name for name, states in TONES.items() if state in states), "plain")


@register.filter
def relative(time: datetime, now: datetime) -> str:
    """Against the platform's clock, which the browser's need not match."""
    ahead_s = (time - now).total_seconds()
    return f"in {wording.duration(ahead_s)}" if ahead_s > 0 else f"{wording.duration(-ahead_s)} ago"


@register.filter
def percent(fraction: float) -> str:
    return f"{fraction:.0%}"
