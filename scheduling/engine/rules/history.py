"""Shares and history at the start of a round."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace


@dataclass(frozen=True, slots=True)
class Account:
    """An app's standing. Whoever keeps it adds 1 to `history` for each completed task."""

    app: str
    tenant: str
    tenant_share: float = 1.0
    history: float = 0.0
    share: float = 0.0  # its part of the tenant's share in the last round; 0 while idle


def open_round(accounts: Iterable[Account], waiting: set[str], discount: float) -> list[Account]:
    """Discount history and split each tenant's share among its `waiting` apps."""
    by_tenant: dict[str, list[Account]] = defaultdict(list)
    for account in accounts:
        by_tenant[account.tenant].append(replace(account, history=account.history * discount))
    return [account for own in by_tenant.values() for account in _split(own, waiting)]


def _split(own: list[Account], waiting: set[str]) -> list[Account]:
    """History follows the share, or a tenant could shed it by moving to a fresh app."""
    active = [account for account in own if account.app in waiting]
    if not active:
        return [replace(account, share=0.0) for account in own]
    even = sum(account.history for account in own) / len(active)
    staying = [account for account in active if account.share > 0]
    staying_history = sum(account.history for account in staying)

    def history(account: Account) -> float:
        if account.share > 0 and staying_history > 0:
            return even * len(staying) * (account.history / staying_history)
        return even

    return [
        replace(account, share=account.tenant_share / len(active), history=history(account))
        if account.app in waiting
        else replace(account, share=0.0, history=0.0)
        for account in own
    ]
