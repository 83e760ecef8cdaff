from typing import Any

from django.core.management.base import BaseCommand

from mobius_platform import retention


class Command(BaseCommand):
    help = "Delete old telemetry and round details now. Beat also does so every hour."

    def handle(self, *args: Any, **options: Any) -> None:
        for kind, count in retention.prune().items():
            self.stdout.write(f"{kind}: {count}")
