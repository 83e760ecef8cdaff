"""Tenants, their members and their apps."""

from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction

from tenants import keys
from tenants.models import App, Member, Role, Tenant, User
from tenants.notices.news import tell_of_sign_up

MAX_UNAPPROVED_TENANTS = 5


def lock_tenant(tenant: Tenant) -> Tenant:
    """Take the lock under which a tenant's members and its list of apps change."""
    return Tenant.objects.select_for_update(no_key=True).get(pk=tenant.pk)


@transaction.atomic
def create_tenant(*, owner: User, name: str) -> Tenant:
    """A tenant that awaits an operator's approval."""
    User.objects.select_for_update(no_key=True).get(pk=owner.pk)
    waiting = owner.memberships.filter(role=Role.OWNER, tenant__approved=False)
    if waiting.count() >= MAX_UNAPPROVED_TENANTS:
        raise ValidationError(
            f"You already own {MAX_UNAPPROVED_TENANTS} tenants that no operator has approved."
        )
    tenant = Tenant.objects.create(name=name)
    tenant.members.create(user=owner, role=Role.OWNER)
    tell_of_sign_up(tenant, owner)
    return tenant


def rename_tenant(*, tenant: Tenant, name: str) -> None:
    Tenant.objects.filter(pk=tenant.pk, deleted_at=None).update(name=name)


@transaction.atomic
def change_role(*, member: Member, role: str) -> None:
    lock_tenant(member.tenant)
    if role != Role.OWNER:
        _require_another_owner(member)
        end_invitations(member)
    member.tenant.members.filter(pk=member.pk).update(role=Role(role))


@transaction.atomic
def remove_member(*, member: Member, revoke_keys: bool = False) -> None:
    """Keys are a choice, because the tenant's programs may be running on them."""
    lock_tenant(member.tenant)
    _require_another_owner(member)
    end_invitations(member)
    if revoke_keys:
        keys.revoke_keys(keys.keys_made_by(member.user).filter(app__tenant=member.tenant))
    member.tenant.members.filter(pk=member.pk).delete()


def end_invitations(member: Member) -> None:
    """Those that they made, or, as an owner, may have made. One could bring them back in."""
    member.tenant.invitations.filter(created_by=member.user).delete()
    if member.role == Role.OWNER:
        member.tenant.invitations.filter(created_by=None).delete()


def _require_another_owner(member: Member) -> None:
    owners = member.tenant.members.filter(role=Role.OWNER).values_list("pk", flat=True)
    if list(owners) == [member.pk]:
        raise ValidationError("A tenant needs an owner. Make someone else an owner first.")


@transaction.atomic
def register_app(*, tenant: Tenant, name: str, kind: str, region_id: UUID) -> App:
    tenant = lock_tenant(tenant)
    if tenant.deleted_at:
        raise ValidationError("This tenant has been deleted.")
    if tenant.apps.filter(deleted_at=None).count() >= tenant.max_apps:
        raise ValidationError(
            f"{tenant} has reached its limit on apps ({tenant.max_apps}). An operator can raise it."
        )
    _require_free_name(tenant, name)
    return tenant.apps.create(name=name, kind=App.Kind(kind), region_id=region_id)


@transaction.atomic
def rename_app(*, app: App, name: str) -> None:
    lock_tenant(app.tenant)
    if name != app.name:
        _require_free_name(app.tenant, name)
    app.tenant.apps.filter(pk=app.pk, deleted_at=None).update(name=name)


def _require_free_name(tenant: Tenant, name: str) -> None:
    if tenant.apps.filter(name=name, deleted_at=None).exists():
        raise ValidationError({"name": f"{tenant} already has an app of that name."})
