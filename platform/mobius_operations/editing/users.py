"""What operators do to users, and to the rules for signing up and in."""

from django.core.exceptions import ValidationError
from django.db import transaction

from mobius_operations.editing.rows import assign, reread
from scheduling.changes import log_change
from tenants import accounts, keys, users
from tenants.models import AccessRules, Member, Role, User


@transaction.atomic
def change_rules(*, user: User, **values: bool) -> AccessRules:
    rules = AccessRules.objects.select_for_update().get_or_create()[0]
    if values.get("operators_need_two_factor") and not users.has_two_factor(user):
        problem = "Turn on your own two-factor sign-in first, under Account."
        raise ValidationError({"operators_need_two_factor": problem})
    if edits := assign(rules, values):
        rules.save()
        log_change(user=user, subject="Changed the rules for signing up and in", fields=edits)
    return rules


@transaction.atomic
def deactivate(*, account: User, user: User | None, revoke_keys: bool = False) -> None:
    """It is signed out and cannot sign in. Its tenants go on."""
    require_another_operator(account)
    User.objects.filter(pk=account.pk).update(is_active=False)
    users.end_logins(account)
    for member in account.memberships.order_by("tenant_id"):
        accounts.lock_tenant(member.tenant)
        accounts.end_invitations(member)
    if revoke_keys:
        keys.revoke_keys(keys.keys_made_by(account))
    log_change(user=user, subject=f"Deactivated the user {account}")


@transaction.atomic
def reactivate(*, account: User, user: User | None) -> None:
    if User.objects.filter(pk=account.pk, is_active=False).update(is_active=True):
        log_change(user=user, subject=f"Reactivated the user {account}")


@transaction.atomic
def reset_two_factor(*, account: User, user: User | None) -> None:
    users.remove_two_factor(account)
    log_change(user=user, subject=f"Turned off the two-factor sign-in of {account}")


@transaction.atomic
def make_owner(*, member: Member, user: User | None) -> None:
    """For a tenant whose owner is gone."""
    accounts.lock_tenant(member.tenant)
    accounts.change_role(member=reread(member.tenant.members.all(), member), role=Role.OWNER)
    log_change(user=user, subject=f"Made {member.user} an owner of {member.tenant}")


def require_another_operator(account: User) -> None:
    """Call it in a transaction: it locks the operators, so that two cannot remove each other."""
    if not account.is_operator:
        return
    operators = User.objects.filter(is_operator=True, is_active=True).order_by("pk")
    if list(operators.select_for_update(no_key=True)) == [account]:
        raise ValidationError(f"{account} is the only operator. Make another one first.")
