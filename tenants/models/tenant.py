import uuid
from typing import ClassVar, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from tenants.scoping import TenantManager

MIN_SHARE, MAX_SHARE = 0.001, 1000.0


class Tenant(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(max_length=100)
    approved = models.BooleanField(default=False, help_text="Only approved tenants' tasks fly.")
    declined = models.BooleanField(default=False, db_default=False)  # an operator has said no
    share = models.FloatField(
        default=1.0,
        validators=[MinValueValidator(MIN_SHARE), MaxValueValidator(MAX_SHARE)],
        help_text="Its claim on the fleet, relative to other tenants.",
    )
    max_open_tasks = models.PositiveIntegerField(default=100_000)
    max_apps = models.PositiveIntegerField(default=20)
    max_stored_mb = models.PositiveIntegerField(default=10_240, db_default=10_240)  # once approved
    created_at = models.DateTimeField(auto_now_add=True)
    deleted_at = models.DateTimeField(null=True, blank=True)  # see `mobius_operations.removal`

    class Meta:
        ordering = ["name", "created_at"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(share__range=(MIN_SHARE, MAX_SHARE)), name="tenant_share_range"
            )
        ]

    def __str__(self) -> str:
        return self.name


class Role(models.TextChoices):
    OWNER = "owner"
    DEVELOPER = "developer"
    VIEWER = "viewer"


class Member(models.Model):
    tenant = models.ForeignKey(Tenant, models.CASCADE, related_name="members")
    user = models.ForeignKey("tenants.User", models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=10, choices=Role)
    created_at = models.DateTimeField(auto_now_add=True)
    mail_paces = models.JSONField(default=dict, db_default={})  # by topic: see `notices.topics`

    across_tenants: ClassVar[models.Manager["Member"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("tenant")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant", "user"], name="member_once")]

    @property
    def can_write(self) -> bool:
        return self.role in (Role.OWNER, Role.DEVELOPER)


class Invitation(models.Model):
    tenant = models.ForeignKey(Tenant, models.CASCADE, related_name="invitations")
    email = models.EmailField()
    role = models.CharField(max_length=10, choices=Role)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(
        "tenants.User", models.SET_NULL, null=True, blank=True, related_name="+"
    )

    across_tenants: ClassVar[models.Manager["Invitation"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("tenant")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant", "email"], name="invited_once")]
