from datetime import timedelta

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone

from scheduling.tasks.lifecycle import end_tasks
from tenants.models import App, Tenant
from tests.support.world import make_task


@transaction.atomic
def completed(app, photo="photo.jpg"):
    """A task with its event and a photo; gives the task and the photo's place in the storage."""
    task = make_task(app, result={"pm25": 7})
    content = ContentFile(b"pixels", name="result")
    file = task.files.create(name=photo, content_type="image/jpeg", size=6, content=content)
    end_tasks(app_id=app.pk, task_ids=[task.pk], status="completed")
    return task, file.content.name


def is_stored(path):
    return default_storage.exists(path)


def let_deletions_age(hours=1):
    for rows in (App.across_tenants, Tenant.objects):
        rows.exclude(deleted_at=None).update(deleted_at=timezone.now() - timedelta(hours=hours))
