import psutil

from mobius_platform import processes
from mobius_platform.celery import app as celery_app
from mobius_platform.local.child import stop
from tenants import background
from tenants.models import Letter
from tenants.notices import outbox
from tenants.webhooks.editing import add_webhook
from tests.support.deployment import wait_for
from tests.support.receivers import LOOPBACK, answer, drip, hang
from tests.support.web import log
from tests.support.world import make_user
from tests.webhooks.couriers import end_waits


def do_other_work():
    outbox.post(user=make_user(), subject="Meanwhile", body="")
    background.send_mail.delay()
    wait_for(lambda: not Letter.objects.exists(), "other work on the worker's one process")


def test_a_real_worker_is_not_held_up_and_can_be_killed(
    app, receiver, data_folder, service_environment, kernels
):
    dripping = receiver(drip(b"HTTP/1.1 200 OK\r\nX-Slow: "))
    stuck, quick = receiver(answer(204), answer(204), hang), receiver()
    webhooks = [add_webhook(app=app, url=each.url) for each in (dripping, stuck, quick)]
    log(app, 6)
    allowed = ",".join(f"{LOOPBACK}:{each.port}" for each in (dripping, stuck, quick))
    worker = data_folder.child(
        "webhooks",
        processes.worker(["background"], 1, "webhooks@test"),
        environment=service_environment | {"MOBIUS_WEBHOOK_NETWORKS": allowed},
    )
    scheduled = {entry["task"] for entry in celery_app.conf.beat_schedule.values()}
    assert {background.start_courier.name, background.send_mail.name} <= scheduled
    worker.start()
    try:
        do_other_work()  # the first time, it loads modules
        background.start_courier.delay()
        wait_for(lambda: (len(quick.seqs), len(stuck.seqs)) == (6, 3), "the first deliveries")
        do_other_work()
        assert dripping.seqs == [1] and not webhooks[0].attempts.exists()

        [process] = psutil.Process(worker.process.pid).children()
        process.kill()
        wait_for(lambda: not process.is_running(), "the end of the worker's process")
        end_waits()
        background.start_courier.delay()
        wait_for(lambda: stuck.seqs[-1] == dripping.seqs[-1] == 6, "the rest")
    finally:
        stop([worker])
    assert stuck.seqs == [1, 2, 3, 3, 4, 5, 6]
    assert dripping.seqs == [1, 1, 2, 3, 4, 5, 6]
