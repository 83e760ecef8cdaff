import threading

from django.db import connection, transaction

from scheduling.tasks.lifecycle import end_tasks


@transaction.atomic
def end(job, **statuses):
    """Ends the job's open task of each key."""
    for key, status in statuses.items():
        task = job.tasks.get(key=key, ended_at=None)
        details = {"result": {}, "simulated": True} if status == "completed" else None
        end_tasks(app_id=job.app_id, task_ids=[task.pk], status=status, details=details)


def events_of(app, kind):
    return [event.data for event in app.events.filter(type=kind).order_by("seq")]


def together(*works):
    barrier = threading.Barrier(len(works))

    def run(work):
        barrier.wait()
        try:
            work()
        finally:
            connection.close()

    threads = [threading.Thread(target=run, args=[work]) for work in works]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
