"""Users' logins: the second factor, and ending them."""

from allauth.mfa.models import Authenticator
from django.db.models import F

from tenants.models import AccessRules, User


def has_two_factor(user: User) -> bool:
    return bool(Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP).exists())


def needs_two_factor(user: User) -> bool:
    return user.is_operator and AccessRules.current().operators_need_two_factor


def may_operate(user: User) -> bool:
    return user.is_operator and (not needs_two_factor(user) or has_two_factor(user))


def end_logins(user: User) -> None:
    User.objects.filter(pk=user.pk).update(sign_outs=F("sign_outs") + 1)
    user.refresh_from_db(fields=["sign_outs"])


def remove_two_factor(user: User) -> None:
    """The lost phone may still be signed in."""
    Authenticator.objects.filter(user=user).delete()
    end_logins(user)
