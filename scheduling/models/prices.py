from decimal import Decimal

from django.core.validators import MinValueValidator, RegexValidator
from django.db import models

NOT_NEGATIVE = [MinValueValidator(Decimal(0))]


class PriceList(models.Model):
    """What tenants pay in a region, from one local day until the next list begins."""

    region_id = models.UUIDField()  # no foreign key: statements outlive the region
    from_day = models.DateField("from")
    currency = models.CharField(
        max_length=3,
        validators=[RegexValidator(r"\A[A-Z]{3}\Z", "Give three capital letters, such as EUR.")],
    )
    per_task = models.DecimalField(
        "price of a completed task", max_digits=12, decimal_places=4, validators=NOT_NEGATIVE
    )
    per_minute = models.DecimalField(
        "price of a minute of drone time", max_digits=12, decimal_places=4, validators=NOT_NEGATIVE
    )

    class Meta:
        ordering = ["from_day"]
        constraints = [
            models.UniqueConstraint(fields=["region_id", "from_day"], name="one_price_list_a_day")
        ]

    @property
    def is_free(self) -> bool:
        return not (self.per_task or self.per_minute)
