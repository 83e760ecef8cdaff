"""Delay from a result's commit to its arrival at each socket, beside a bare Channels broadcast.

Both get one web process, the same Redis and channel layer, the same sockets and the same results.
The broadcast stores nothing and checks no key, and its clock starts at `group_send`.
"""

import argparse
import asyncio
import json
import multiprocessing
import os
import random
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import AsyncExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np
import psutil
import uvicorn
import uvloop
from channels.generic.websocket import AsyncWebsocketConsumer
from channels.layers import get_channel_layer
from django.core.management import call_command
from django.db import connection, transaction
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed

from mobius_platform import processes
from mobius_platform.local import ports, services
from mobius_platform.local.child import stop
from mobius_platform.local.folder import DataFolder

WRITERS = 4
WARM_UP_S, DRAIN_S = 2, 10
RESULT = {
    "key": "roof-7",
    "location": [-71.11, 42.36],
    "properties": {"floor": 3},
    "result": {"pm25": 12.5},
    "simulated": True,
}
FORK = multiprocessing.get_context("fork")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sockets", type=int, default=1000)
    parser.add_argument("--apps", type=int, default=100)
    parser.add_argument("--rate", type=int, default=200, help="results a second, over all apps")
    parser.add_argument("--seconds", type=int, default=30)
    options = parser.parse_args()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    for name in ("DATABASE_URL", "REDIS_URL"):
        os.environ.pop(name, None)
    print(f"{vars(options)}, {processes.cores()} cores, load {os.getloadavg()[0]:.1f} before")
    with tempfile.TemporaryDirectory(prefix="mobius-sockets-") as path:
        folder = DataFolder(Path(path))
        services.use_data_dir(folder.path)
        with folder.lock(), services.own_services(folder):
            services.set_up_django()
            call_command("migrate", verbosity=0)
            keys = add_apps(options.apps)
            connection.close()  # the writers are forked, and must not share it
            with mobius_server(folder) as server:
                print("Mobius        ", measure(server, commit, keys, options), flush=True)
            with bare_server() as server:
                print("bare broadcast", measure(server, broadcast, keys, options))


def add_apps(count):
    from django.contrib.gis.geos import Polygon

    from fleet.models import Region
    from tenants.keys import create_key
    from tenants.models import Tenant

    region = Region.objects.create(name="region", area=Polygon.from_bbox((-72, 42, -71, 43)))
    tenants = [Tenant.objects.create(name=f"tenant {number}") for number in range(count)]
    apps = [tenant.apps.create(name="app", region=region) for tenant in tenants]
    return {app.pk: create_key(app=app)[1] for app in apps}


@contextmanager
def mobius_server(folder):
    port = ports.free_port()
    web = folder.child("web", processes.web(ports.LOOPBACK, port))
    web.start()
    try:
        web.wait_until(lambda: ports.is_listening(port))
        yield port, psutil.Process(web.process.pid)
    finally:
        stop([web])


class Broadcast(AsyncWebsocketConsumer):
    async def connect(self):
        await self.channel_layer.group_add(self.scope["path"].split("/")[4], self.channel_name)
        await self.accept()

    async def result(self, message):
        await self.send(message["text"])


@contextmanager
def bare_server():
    port = ports.free_port()
    options = {"host": ports.LOOPBACK, "port": port, "lifespan": "off", "log_level": "error"}
    web = FORK.Process(target=uvicorn.run, args=[Broadcast.as_asgi()], kwargs=options)
    web.start()
    try:
        while web.is_alive() and not ports.is_listening(port):
            time.sleep(0.05)
        yield port, psutil.Process(web.pid)
    finally:
        web.kill()
        web.join()


def commit(app_id, _seq):
    from tenants import events

    with transaction.atomic():
        events.append(app_id, [("task.completed", RESULT)])
        return time.monotonic()  # the commit and the wake-up follow, and are counted


def broadcast(app_id, seq):
    event = {"seq": seq, "type": "task.completed", "time": "2026-01-01T00:00:00Z", "data": RESULT}
    message, started = {"type": "result", "text": json.dumps(event)}, time.monotonic()
    writers_loop().run_until_complete(get_channel_layer().group_send(str(app_id), message))
    return started


@cache
def writers_loop():
    """Kept, and with it the connection to Redis, as Mobius keeps its own."""
    return asyncio.new_event_loop()


def write(publish, app_ids, rate, seconds, start):
    """Results for apps that no other writer has, at random times. Gives each one's time."""
    chance, sent = random.Random(str(app_ids)), {app_id: [] for app_id in app_ids}
    for offset in sorted(chance.uniform(0, seconds) for _ in range(round(rate * seconds))):
        time.sleep(max(start + offset - time.monotonic(), 0))
        app_id = chance.choice(app_ids)
        sent[app_id].append(publish(app_id, len(sent[app_id]) + 1))
    return sent


def measure(server, publish, keys, options):
    with ProcessPoolExecutor(WRITERS, FORK) as writers:
        writers.submit(int).result()  # forks them all before any socket is open
        return uvloop.run(listen(server, writers, publish, keys, options))


async def listen(server, writers, publish, keys, options):
    (port, web), app_ids = server, list(keys)
    heard = [(app_ids[number % len(app_ids)], []) for number in range(options.sockets)]
    async with AsyncExitStack() as stack:
        readers = []
        for app_id, arrivals in heard:
            opening = connect(
                f"ws://{ports.LOOPBACK}:{port}/ws/v1/apps/{app_id}/events/?after=0",
                additional_headers={"Authorization": f"Bearer {keys[app_id]}"},
                proxy=None,
                compression=None,
                close_timeout=0,
            )
            socket = await stack.enter_async_context(opening)
            readers.append(asyncio.create_task(read(socket, arrivals)))
        start, cpu_before = time.monotonic() + WARM_UP_S, sum(web.cpu_times()[:2])
        shares = [app_ids[number::WRITERS] for number in range(min(WRITERS, len(app_ids)))]
        pace = options.rate / len(shares), options.seconds, start
        jobs = [writers.submit(write, publish, share, *pace) for share in shares]
        sent = {}
        for job in jobs:
            sent |= await asyncio.wrap_future(job)
        took_s = time.monotonic() - start
        cpu = (sum(web.cpu_times()[:2]) - cpu_before) / took_s
        while time.monotonic() < start + took_s + DRAIN_S:
            if all(len(arrivals) >= len(sent[app_id]) for app_id, arrivals in heard):
                break
            await asyncio.sleep(0.1)
        cost = f"web process {cpu:.0%} of a core, {web.memory_info().rss / 2**20:.0f} MB"
    await asyncio.gather(*readers)
    rate = sum(map(len, sent.values())) / took_s
    shortfall = " (BELOW THE RATE ASKED FOR)" if rate < 0.98 * options.rate else ""
    return f"{rate:.0f} results/s{shortfall}, {tally(sent, heard)}; {cost}"


async def read(socket, arrivals):
    with suppress(ConnectionClosed):
        async for text in socket:
            arrivals.append((json.loads(text)["seq"], time.monotonic()))


def tally(sent, heard):
    delays, lost, disordered = [], 0, 0
    for app_id, arrivals in heard:
        seqs = [seq for seq, _ in arrivals]
        lost += len(sent[app_id]) - len(set(seqs))
        disordered += seqs != sorted(set(seqs))
        delays += [arrived - sent[app_id][seq - 1] for seq, arrived in arrivals]
    median, p99, worst = 1000 * np.percentile(delays, [50, 99, 100])
    return (
        f"{len(delays)} delivered, {lost} lost, {disordered} sockets with repeats or disorder; "
        f"median {median:.0f} ms, p99 {p99:.0f} ms, worst {worst:.0f} ms"
    )


if __name__ == "__main__":
    main()
