"""A refusal that says where the fault lies."""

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
