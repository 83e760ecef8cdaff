"""Letters wait here until the mail server takes them. Times are real ones, also in a demo."""

import logging
import smtplib
from contextlib import suppress
from datetime import timedelta
from time import monotonic
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.text import Truncator

from tenants.models import Letter, User

logger = logging.getLogger(__name__)

LEASE = timedelta(minutes=5)  # then a letter whose worker died is sent again
SHORTEST_WAIT, LONGEST_WAIT = timedelta(seconds=30), timedelta(minutes=15)
GIVE_UP_AFTER = timedelta(days=3)
SUBJECT_LENGTH = 150


def post(*, user: User, subject: str, body: str) -> None:
    """In the caller's transaction."""
    subject = Truncator(" ".join(["Mobius:", *subject.split()])).chars(SUBJECT_LENGTH)
    user.letters.create(subject=subject, body=body.strip())


def send_due(seconds: float) -> int:
    """Gives the number that the server took. It begins no letter after `seconds`."""
    if not _due().exists():
        return 0
    count, deadline = 0, monotonic() + seconds
    server = get_connection()
    try:
        while monotonic() < deadline and (letter := _claim()):
            try:
                server.open()
            except OSError as error:
                # Each of the others would hold the worker up for as long, to learn the same.
                _put_off([letter, *_due()], error)
                break
            count += _send(letter, server)
    finally:
        _hang_up(server)
    return count


def _due() -> QuerySet[Letter]:
    return Letter.objects.filter(next_attempt_at__lte=timezone.now()).order_by("next_attempt_at")


@transaction.atomic
def _claim() -> Letter | None:
    due = _due().select_related("user").select_for_update(of=["self"], skip_locked=True)
    if letter := due.first():
        Letter.objects.filter(pk=letter.pk).update(next_attempt_at=timezone.now() + LEASE)
    return letter


def _send(letter: Letter, server: BaseEmailBackend) -> bool:
    try:
        sent = letter.user.is_active and server.send_messages([_message(letter)]) > 0
    except (OSError, ValueError) as error:  # the second is an address that SMTP cannot spell
        _hang_up(server)
        if not _is_final(error):
            _put_off([letter], error)
            return False
        logger.error("The mail %r cannot be delivered: %r", letter.subject, error)
        sent = False
    letter.delete()
    return sent


def _message(letter: Letter) -> EmailMessage:
    choices = settings.MOBIUS_URL + reverse("mail_choices")
    headers = {
        # The same in every attempt, so that a mailbox can drop a second copy.
        "Message-ID": f"<{letter.pk}@{urlsplit(settings.MOBIUS_URL).hostname}>",
        "Auto-Submitted": "auto-generated",
    }
    body = f"{letter.body}\n\n-- \nChoose what Mobius mails you: {choices}\n"
    return EmailMessage(letter.subject, body, to=[letter.user.email], headers=headers)


def _is_final(error: Exception) -> bool:
    """A refused address is. A refused sender or login is ours, and the operator may mend it."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code >= 500 for code, _ in error.recipients.values())
    return not isinstance(error, OSError)


def _put_off(letters: list[Letter], error: Exception) -> None:
    """Each waits as long again as it has waited so far."""
    logger.error("Could not send %s mails, and will try again: %r", len(letters), error)
    now = timezone.now()
    for letter in letters:
        age, row = now - letter.created_at, Letter.objects.filter(pk=letter.pk)
        if age > GIVE_UP_AFTER:
            logger.error("Gave up the mail %r", letter.subject)
            row.delete()
        else:
            wait = min(max(age, SHORTEST_WAIT), LONGEST_WAIT)
            row.update(next_attempt_at=now + wait, error=repr(error))


def _hang_up(server: BaseEmailBackend) -> None:
    with suppress(OSError):
        server.close()
