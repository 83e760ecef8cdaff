"""A refusal that says where the fault lies."""

from collections.abc import Iterable, Sequence

from django.core.exceptions import ValidationError


class Problem(ValidationError):
    """`feature` counts from 0 in the list that was sent, and `key` is that feature's id."""

    def __init__(
        self,
        message: str,
        code: str = "invalid",
        *,
        field: str | None = None,
        feature: int | None = None,
        key: str | None = None,
    ) -> None:
        place = [] if feature is None else [f"Feature {feature}" + (f" ({key!r})" if key else "")]
        place += [field] if field else []
        super().__init__(f"{', '.join(place)}: {message}" if place else message, code)
        self.field, self.feature, self.key = field, feature, key
        self.words = message  # without the place


def refuse_unknown(given: Iterable[str], known: Sequence[str], owner: str, path: str = "") -> None:
    """For the members of a JSON object. `owner` begins a sentence, and `path` the field's name."""
    if strays := set(given) - set(known):
        raise Problem(f"Unknown. {owner} takes {', '.join(known)}.", field=path + min(strays)[:100])
