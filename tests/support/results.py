"""Jobs whose tasks have come back with readings and files."""

from django.core.files.base import ContentFile
from django.db import transaction

from scheduling.tasks.lifecycle import end_tasks


def attach(task, name, content, content_type="image/jpeg"):
    return task.files.create(
        name=name,
        content_type=content_type,
        size=len(content),
        content=ContentFile(content, name="result"),
    )


@transaction.atomic
def bring_back(job, key, files=(), **result):
    """`files` has each file's content by its name."""
    tasks = job.tasks.filter(key=key, ended_at=None)
    task = tasks.get()
    tasks.update(result=result)
    for name, content in dict(files).items():
        attach(task, name, content)
    end_tasks(app_id=job.app_id, task_ids=[task.pk], status="completed", details={"result": result})
    return task
