"""Changing an account's email address. The new one counts for nothing until it is confirmed.

allauth's own pages store the new address at once, and whoever gets mail there, by a typo, could
reset the password with it. Here only the signed link knows it.
"""

from datetime import timedelta

from allauth.account.models import EmailAddress
from django.core import signing
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from tenants import mail
from tenants.models import User

LIFETIME = timedelta(hours=24)
TAKEN = "Another account has this address."


def ask_for_change(*, user: User, email: str) -> str:
    """The secret of the link that confirms it."""
    email = email.lower()
    if not mail.is_trusted(user):
        raise ValidationError("You can change your address once a tenant of yours is approved.")
    if email == user.email.lower():
        raise ValidationError({"email": "This is your address already."})
    if User.objects.filter(email__iexact=email).exists():
        raise ValidationError({"email": TAKEN})
    return signing.dumps(email, salt=_salt(user))


def wanted_address(user: User, secret: str) -> str | None:
    """None if the link is another account's, or no longer works."""
    try:
        return str(signing.loads(secret, salt=_salt(user), max_age=LIFETIME))
    except signing.BadSignature:
        return None


@transaction.atomic
def change_address(*, user: User, email: str) -> None:
    try:
        User.objects.filter(pk=user.pk).update(email=email)
    except IntegrityError:
        raise ValidationError(TAKEN) from None
    # allauth would let each of these sign in.
    (EmailAddress.objects.filter(user=user) | EmailAddress.objects.filter(email=email)).delete()
    EmailAddress.objects.create(user=user, email=email, primary=True, verified=True)
    user.email = email


def _salt(user: User) -> str:
    """A link ends with a change of address or password, and when all logins are ended."""
    return f"new address:{user.pk}:{user.email}:{user.get_session_auth_hash()}"
