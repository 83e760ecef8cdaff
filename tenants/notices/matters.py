"""Serious matters, which no digest holds back."""

from tenants.models import User
from tenants.notices import outbox
from tenants.notices.topics import MATTERS, Pace


def mail_operators(*, subject: str, body: str) -> int:
    """Gives the number of operators who chose to get it.

    It only stores letters. Call it in the transaction that records the matter, and each is
    written once.
    """
    operators = User.objects.filter(is_operator=True, is_active=True)
    readers = [user for user in operators if MATTERS.pace_of(user) != Pace.NEVER]
    for user in readers:
        outbox.post(user=user, subject=subject, body=body)
    return len(readers)
