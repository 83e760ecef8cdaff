"""Where allauth's pages for signing up and in follow our rules."""

from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from allauth.core import ratelimit
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from allauth.mfa.signals import authenticator_added
from django.conf import settings
from django.contrib.auth import update_session_auth_hash
from django.core.exceptions import ValidationError
from django.dispatch import receiver
from django.http import HttpRequest

from frontend.forms.signup import INVITATION_IN_SESSION
from tenants import invitations, mail, users
from tenants.models import AccessRules, Invitation, User


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return AccessRules.current().open_sign_up or _admitting_invitation(request) is not None

    def validate_unique_email(self, email: str) -> str:
        """Only the sign-up form calls this."""
        if not AccessRules.current().open_sign_up:
            invitation = _admitting_invitation(self.request)
            if invitation is None or invitation.email != email.lower():
                raise ValidationError("Sign-up is closed, except to the address that was invited.")
        return email

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """allauth's own has the Host header in it, which the caller can vary at will."""
        return str(credentials.get("email", credentials.get("username", ""))).lower()

    def get_reset_password_from_key_url(self, key: str) -> str:
        """The same header must not choose where a link leads."""
        path: str = urlsplit(super().get_reset_password_from_key_url(key)).path
        return f"{settings.MOBIUS_URL}{path}"

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        mail.send_unobserved(self.render_mail(template_prefix, email, context))

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        """The one mail that an account gets before it is trusted, and only a few times a day."""
        if mail.is_trusted(user) or ratelimit.consume(
            self.request, action="untrusted_reset", key=email.lower()
        ):
            super().send_password_reset_mail(user, email, context)

    def send_notification_mail(
        self,
        template_prefix: str,
        user: User,
        context: dict[str, Any] | None = None,
        email: str | None = None,
    ) -> None:
        if mail.is_trusted(user):
            super().send_notification_mail(template_prefix, user, context, email)


class TwoFactorAdapter(DefaultMFAAdapter):  # type: ignore[misc]
    error_messages = DefaultMFAAdapter.error_messages | {
        "cannot_delete_authenticator": "Operators of this installation must keep it on."
    }

    def can_delete_authenticator(self, authenticator: Authenticator) -> bool:
        return not users.needs_two_factor(authenticator.user)


@receiver(authenticator_added)
def _end_other_logins(request: HttpRequest, user: User, **_: Any) -> None:
    """They were made with the password alone."""
    users.end_logins(user)
    update_session_auth_hash(request, user)


def _admitting_invitation(request: HttpRequest) -> Invitation | None:
    """Approved tenants can still bring in teammates while sign-up is closed."""
    invitation = invitations.find_invitation(request.session.get(INVITATION_IN_SESSION, ""))
    return invitation if invitation and invitation.tenant.approved else None
