from django.db import models

from fleet.models.drone import DAY_S, between


class Policy(models.Model):
    """How a region's rounds are planned. Change it through `scheduling.policies`."""

    class Solver(models.TextChoices):
        NATIVE = "native"
        ORTOOLS = "ortools", "OR-Tools"

    region = models.OneToOneField(
        "fleet.Region", models.CASCADE, primary_key=True, related_name="policy"
    )
    alpha = models.FloatField("α", default=1.0, validators=between(0, 1000))
    discount = models.FloatField(default=0.98, validators=between(0, 1))
    horizon_s = models.FloatField("horizon (s)", default=900.0, validators=between(10, DAY_S))
    interval_s = models.FloatField(
        "replan interval (s)", default=300.0, validators=between(5, DAY_S)
    )
    solver = models.CharField(max_length=10, choices=Solver, default=Solver.NATIVE)
    budget_s = models.FloatField("time budget (s)", default=1.0, validators=between(0.05, 300))

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(alpha__range=(0, 1000), discount__range=(0, 1)),
                name="policy_fairness_range",
                violation_error_message="α runs from 0 to 1000, and the discount from 0 to 1.",
            ),
            models.CheckConstraint(
                condition=models.Q(horizon_s__gte=models.F("interval_s")),
                name="horizon_covers_interval",
                violation_error_message="The horizon must be at least the replan interval.",
            ),
            models.CheckConstraint(
                condition=models.Q(budget_s__gt=0, budget_s__lt=models.F("interval_s")),
                name="budget_within_interval",
                violation_error_message="The time budget must be less than the replan interval.",
            ),
        ]


class Change(models.Model):
    """Who changed what. `fields` maps each name to its old and new value."""

    region = models.ForeignKey("fleet.Region", models.CASCADE, null=True, related_name="changes")
    user = models.ForeignKey("tenants.User", models.SET_NULL, null=True, related_name="+")
    time = models.DateTimeField()
    subject = models.CharField(max_length=300)
    fields = models.JSONField(default=dict)

    class Meta:
        ordering = ["-pk"]
