from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from mobius_operations.editing.users import reset_two_factor
from tenants.models import User


class Command(BaseCommand):
    help = "Turn off a user's two-factor sign-in: for an operator who has lost phone and codes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        account = User.objects.filter(email__iexact=email).first()
        if account is None:
            raise CommandError(f"No user has the address {email}.")
        reset_two_factor(account=account, user=None)
        self.stdout.write(f"{account} now signs in with the password alone.")
