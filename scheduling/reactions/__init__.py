"""Interest maps that react to results without any code of the app's."""

from scheduling.reactions.choice import reaction_of, set_reaction
from scheduling.reactions.runner import run_due

__all__ = ["reaction_of", "run_due", "set_reaction"]
