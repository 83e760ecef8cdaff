from importlib import import_module

from django.apps import AppConfig


class PlatformConfig(AppConfig):
    name = "mobius_platform"

    def ready(self) -> None:
        # Any process may queue work, and `shared_task` needs the Celery app to exist by then.
        import_module("mobius_platform.celery")
