"""Deleting an app, a tenant or an account. It takes effect at once, and `sweep` does the work."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from mobius_operations.editing.rows import reread
from mobius_operations.editing.users import require_another_operator
from mobius_operations.records import names
from scheduling.changes import log_change
from scheduling.models import Reaction, Task
from scheduling.rounds.dispatch import ask_for_round, command, refit
from tenants import accounts, keys
from tenants.models import ApiKey, App, Invitation, Role, Tenant, User
from tenants.webhooks.editing import delete_webhooks


def delete_app(*, app: App, user: User | None) -> None:
    """Work that has begun is finished, and parcels on board are delivered."""
    with transaction.atomic():
        if _mark_deleted(app):
            _log(user, app.tenant, f"Deleted the app {app} of {app.tenant}")
    _take_off_missions(app)


def delete_tenant(*, tenant: Tenant, user: User | None) -> None:
    _close(tenant, user)
    delete_apps_of_deleted_tenants()


def delete_account(*, account: User, user: User | None, revoke_keys: bool = False) -> None:
    """Tenants that have no other member go with it."""
    with transaction.atomic():
        require_another_operator(account)
        account = reread(User.objects.select_for_update(no_key=True), account)
        members = list(account.memberships.select_related("tenant").order_by("tenant_id"))
        for member in members:
            accounts.lock_tenant(member.tenant)
        if teams := tenants_left_without_owner(account):
            names = ", ".join(map(str, teams))
            raise ValidationError(f"Give {names} another owner first, or delete it.")
        alone = tenants_of_only(account)
        for member in members:
            if member.tenant in alone:
                _close(member.tenant, user)
            else:
                accounts.remove_member(member=member)
        if revoke_keys:
            keys.revoke_keys(keys.keys_made_by(account))
        Invitation.across_tenants.filter(email=account.email.lower()).delete()
        if user != account:
            log_change(user=user, subject=f"Deleted the user {account}")
        account.delete()
    delete_apps_of_deleted_tenants()


def tenants_of_only(account: User) -> list[Tenant]:
    own = Tenant.objects.filter(members__user=account)
    return [tenant for tenant in own if tenant.members.count() == 1]


def tenants_left_without_owner(account: User) -> list[Tenant]:
    """Those whose other members would have nobody to manage them."""
    owned = Tenant.objects.filter(members__user=account, members__role=Role.OWNER)
    roles = {t: set(t.members.exclude(user=account).values_list("role", flat=True)) for t in owned}
    return [tenant for tenant, others in roles.items() if others and Role.OWNER not in others]


def delete_apps_of_deleted_tenants() -> None:
    """One app a transaction: to wait for one app's lock while holding another's stalls drones."""
    for app in App.across_tenants.filter(deleted_at=None, tenant__deleted_at__isnull=False):
        _mark_deleted(app)
        _take_off_missions(app)


@transaction.atomic
def _close(tenant: Tenant, user: User | None) -> None:
    tenant = accounts.lock_tenant(tenant)
    if tenant.deleted_at:
        return
    _log(user, tenant, f"Deleted the tenant {tenant}")
    names.keep_name_of_tenant(tenant)
    keys.revoke_keys(ApiKey.objects.of(tenant))
    tenant.members.all().delete()
    tenant.invitations.all().delete()
    Tenant.objects.filter(pk=tenant.pk).update(
        deleted_at=timezone.now(), name="Deleted tenant", approved=False, declined=True
    )


@transaction.atomic
def _mark_deleted(app: App) -> bool:
    """The update takes the app's lock, so no round or reaction is halfway through its tasks."""
    standing = App.across_tenants.filter(pk=app.pk, deleted_at=None)
    if not standing.update(deleted_at=timezone.now(), name="Deleted app"):
        return False
    names.keep_name_of_app(app)
    list(app.keys.select_for_update())  # or one could get a ticket as it is being deleted
    app.keys.all().delete()
    app.origins.all().delete()
    delete_webhooks(app.webhooks.all())
    app.notices.all().delete()
    app.file_choices.all().delete()
    app.calendars.all().delete()
    Reaction.across_tenants.filter(app=app).delete()
    return True


def _take_off_missions(app: App) -> None:
    if app.tasks.filter(status=Task.Status.SCHEDULED).exists():
        with command(app.region_id) as region:
            refit(region)
            ask_for_round(region.pk, "an app was deleted")


def _log(user: User | None, tenant: Tenant, subject: str) -> None:
    """A passing visitor cannot fill the operators' log."""
    if tenant.approved or user is None or user.is_operator:
        log_change(user=user, subject=subject)
