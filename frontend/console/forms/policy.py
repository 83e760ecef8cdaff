from typing import NamedTuple

from frontend.console.forms.editor import Editor, field_of
from scheduling.models import Policy


class Preset(NamedTuple):
    alpha: float
    name: str
    meaning: str


PRESETS = (
    Preset(0, "Most tasks", "Do as much as possible. Apps that are costly to serve may starve."),
    Preset(
        1, "Proportional", "Each tenant gets about its share of the drone time. The usual choice."
    ),
    Preset(5, "Nearly even", "Close to even, but cheap extra tasks are still taken."),
    Preset(100, "Max-min", "Tasks done follow the shares, whatever they cost in drone time."),
)


def alpha_name(alpha: float) -> str:
    return next((preset.name for preset in PRESETS if preset.alpha == min(alpha, 100)), "Custom")


class PolicyForm(Editor):
    alpha = field_of(
        Policy, "alpha", label="α", help_text="Higher is more even. From 100 up it is max-min."
    )
    discount = field_of(
        Policy,
        "discount",
        help_text="Each round, every app's history is multiplied by this. It should "
        "remember several flights.",
    )
    interval_s = field_of(Policy, "interval_s", help_text="How often the plan is replaced.")
    horizon_s = field_of(
        Policy,
        "horizon_s",
        help_text="The least that a plan covers. Flights are planned whole, up to 30 minutes.",
    )
    solver = field_of(Policy, "solver", help_text="Native plans more tasks in the same time.")
    budget_s = field_of(Policy, "budget_s", help_text="How long a round may search.")
