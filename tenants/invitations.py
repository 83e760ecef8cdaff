"""Invitations: a secret link that makes one email address a member, once."""

from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from mobius_core.tokens import digest_of, new_token
from tenants.accounts import lock_tenant
from tenants.models import Invitation, Member, Role, Tenant, User

LIFETIME = timedelta(days=7)
MAX_OPEN = 50


@transaction.atomic
def invite(*, tenant: Tenant, email: str, role: str, by: User | None = None) -> str:
    """The link's secret. An earlier invitation to the same address stops working."""
    lock_tenant(tenant)
    if by and not tenant.members.filter(user=by, role=Role.OWNER).exists():
        raise ValidationError(f"You are no longer an owner of {tenant}.")
    email = email.strip().lower()
    if tenant.members.filter(user__email__iexact=email).exists():
        raise ValidationError({"email": "That person is already a member."})
    tenant.invitations.filter(email=email).delete()
    if tenant.invitations.count() >= MAX_OPEN:
        raise ValidationError(f"{MAX_OPEN} invitations are unanswered. Withdraw some first.")
    token = new_token("inv")
    tenant.invitations.create(email=email, role=Role(role), digest=token.digest, created_by=by)
    return token.secret


def find_invitation(secret: str) -> Invitation | None:
    fresh = Invitation.across_tenants.filter(created_at__gt=timezone.now() - LIFETIME)
    return fresh.select_related("tenant").filter(digest=digest_of(secret)).first()


def is_for(invitation: Invitation, user: User) -> bool:
    return invitation.email == user.email.lower()


def withdraw(*, invitation: Invitation) -> bool:
    """Whether it was still there."""
    return invitation.tenant.invitations.filter(pk=invitation.pk).delete()[0] > 0


@transaction.atomic
def accept(*, invitation: Invitation, user: User) -> Member:
    tenant = lock_tenant(invitation.tenant)
    if not is_for(invitation, user):
        raise ValidationError(f"This invitation is for {invitation.email}.")
    if not withdraw(invitation=invitation):
        raise ValidationError("This invitation has been used or withdrawn.")
    return tenant.members.get_or_create(user=user, defaults={"role": invitation.role})[0]
