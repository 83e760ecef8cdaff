from typing import Any

from django.core.management.base import BaseCommand

from mobius_operations.removal.sweep import sweep
from mobius_platform import retention


class Command(BaseCommand):
    help = "Erase what was deleted or has grown old, now. The background worker also does so."

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(f"rows of deleted apps and archived regions: {sweep()}")
        for kind, count in retention.prune().items():
            self.stdout.write(f"{kind}: {count}")
