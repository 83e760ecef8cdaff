from django.db import models


class AccessRules(models.Model):
    """Who may sign up, and how operators sign in. There is at most one row."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    open_sign_up = models.BooleanField(default=True)
    operators_need_two_factor = models.BooleanField(default=False)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_set_of_rules")]

    @classmethod
    def current(cls) -> "AccessRules":
        return cls.objects.first() or cls()
