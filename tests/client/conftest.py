import json
from contextlib import ExitStack

import pytest
from django.db import transaction

from mobius_client import Client
from mobius_client.cli import main
from scheduling.tasks.lifecycle import end_tasks
from tenants.keys import create_key
from tests.support.web import app  # noqa: F401  (a fixture)


@pytest.fixture
def new_client(web, app):  # noqa: F811
    with ExitStack() as stack:

        def new(url=web.url, key=None, **options):
            client = Client(url, app.pk, key or create_key(app=app)[1], **options)
            stack.callback(client.close)
            return client

        yield new


@pytest.fixture
def complete(app):  # noqa: F811
    """Ends the open task with this key, as a drone's report does."""

    @transaction.atomic
    def complete_task(key, **details):
        task_ids = [app.tasks.get(key=key, status="pending").pk]
        details = {"result": {}, "simulated": True} | details
        end_tasks(app_id=app.pk, task_ids=task_ids, status="completed", details=details)

    return complete_task


@pytest.fixture
def run(web, app, monkeypatch, capsys):  # noqa: F811
    monkeypatch.setenv("MOBIUS_URL", web.url)
    monkeypatch.setenv("MOBIUS_APP", str(app.pk))
    monkeypatch.setenv("MOBIUS_KEY", create_key(app=app)[1])

    def run_command(*arguments, status=0):
        assert main([str(argument) for argument in arguments]) == status
        printed = capsys.readouterr()
        return printed.err if status else [json.loads(line) for line in printed.out.splitlines()]

    return run_command
