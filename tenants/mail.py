"""Sending mail. Anyone can sign up under any address, so a new account is not trusted with it."""

import logging
import threading

from django.conf import settings
from django.core.mail import EmailMessage

from tenants.models import User

logger = logging.getLogger(__name__)


def is_trusted(user: User) -> bool:
    """Whether an operator has vouched for the account."""
    return user.is_operator or user.memberships.filter(tenant__approved=True).exists()


def send(message: EmailMessage) -> bool:
    """Whether the mail server took it."""
    try:
        message.send()
    except (OSError, ValueError) as error:  # the second is an address that SMTP cannot spell
        logger.error("Could not send the mail %r: %r", message.subject, error)
        return False
    return True


def send_unobserved(message: EmailMessage) -> None:
    """Neither an error nor a wait for the mail server shows that there was something to send."""
    if settings.MOBIUS_SENDS_EMAIL:
        threading.Thread(target=send, args=[message], name="mail", daemon=True).start()
    else:
        send(message)
