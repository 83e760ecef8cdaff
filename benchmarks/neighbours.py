"""What drones and another tenant notice while one tenant does all that its limits allow.

python benchmarks/neighbours.py               each deed in turn, then all together
python benchmarks/neighbours.py cancel expire  only these

It runs the whole platform on loopback, with a private PostGIS and Redis, and one region.
"""

import argparse
import itertools
import multiprocessing
import os
import random
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

import httpx
import noisy_tenant
import numpy as np
import psutil
from django.db import connection, transaction
from noisy_tenant import LAT, LON, feature
from private_database import private_database

from mobius_platform import processes
from mobius_platform.local import ports
from mobius_platform.local.child import stop

ROUND_EVERY_S = 10
SIMULATED_DRONES, HTTP_DRONES = 3, 3
PAUSE_S = 0.15  # between the requests of a probe


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("deeds", nargs="*", help=", ".join(noisy_tenant.DEEDS))
    names = parser.parse_args().deeds or list(noisy_tenant.DEEDS)
    if unknown := set(names) - set(noisy_tenant.DEEDS):
        parser.error(f"there is no deed {min(unknown)}")
    print(f"{processes.cores()} cores, load {os.getloadavg()[0]:.1f} before\n")
    with private_database() as (folder, _):
        region, drone_keys = add_region()
        with platform(folder) as (url, web):
            neighbour = noisy_tenant.add_app(region, url, noisy_tenant.add_tenant())
            warm_up(neighbour)
            print("| one tenant | takes, s | its answers | drone reports: p99, most, ms ", end="")
            print(
                "| another tenant: p99, most, ms | failed | gateway's longest silence, s ", end=""
            )
            print("| latest round, s | web server, MB |\n|" + " --- |" * 9)
            for name in names:
                deed, figures = measure(name, region, url, web, drone_keys, neighbour)
                print(f"| {name} | {figures} |", flush=True)
                noisy_tenant.retire(deed)


def add_region():
    from django.contrib.gis.geos import Point, Polygon

    from fleet.drivers.http.keys import issue_key
    from fleet.models import Region
    from mobius_operations.editing.drones import add_drone
    from scheduling.policies import change_policy

    area = Polygon.from_bbox((LON - 0.05, LAT - 0.05, LON + 0.05, LAT + 0.05))
    region = Region.objects.create(name="region", area=area)
    base = region.bases.create(name="base", location=Point(LON, LAT))
    change_policy(region=region, user=None, interval_s=ROUND_EVERY_S, budget_s=0.5)
    drivers = ["simulated"] * SIMULATED_DRONES + ["http"] * HTTP_DRONES
    drones = [
        add_drone(region=region, user=None, name=f"drone {number}", base=base, driver=driver)
        for number, driver in enumerate(drivers)
    ]
    return region, {issue_key(drone=d): d.home for d in drones if not d.simulated}


@contextmanager
def platform(folder):
    from scheduling.engine.warm_up import warm_up as compile_solver

    compile_solver()
    port = ports.free_port()
    url = f"http://127.0.0.1:{port}"
    os.environ["MOBIUS_URL"] = url
    web = folder.child("web", processes.web(ports.LOOPBACK, port))
    children = [
        web,
        *(folder.child(q, processes.worker([q], 2, f"{q}@local")) for q in processes.QUEUES),
        folder.child("beat", processes.beat()),
        folder.child("gateway", processes.gateway()),
    ]
    try:
        for child in children:
            child.start()
        web.wait_until(lambda: ports.is_listening(port))
        yield url, psutil.Process(web.process.pid)
    finally:
        stop(children)
        for child in children:
            if "Traceback" in (log := child.log.read_text()):
                print(f"\n{child.name} logged an error:\n{log[log.index('Traceback') :][:3000]}")


def warm_up(neighbour):
    """Until the server has loaded its pages and its fork server, and a round has been planned."""
    from scheduling.models import Round

    with neighbour.client() as client:
        for request in itertools.islice(tenant_requests(client), 6):
            request().raise_for_status()
        features = [feature(f"roof {number}", number) for number in range(500)]
        client.patch("interest-map/", json={"features": features}).raise_for_status()
    while not Round.objects.filter(state="committed", open_tasks__gt=0).exists():
        time.sleep(0.2)


@dataclass
class Timings:
    seconds: list[float] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def probe(self, requests, over):
        for request in requests:
            began = time.perf_counter()
            try:
                request().raise_for_status()
            except httpx.HTTPError as error:
                self.failures.append(repr(error))
            self.seconds.append(time.perf_counter() - began)
            if over.wait(PAUSE_S):
                return

    def __str__(self):
        p99, most = 1000 * np.percentile(self.seconds, [99, 100])
        return f"{p99:.0f}, {most:.0f} of {len(self.seconds)}"


def tenant_requests(client):
    """Reads, a small change, and a small file, which runs in a process of its own."""
    while True:
        one = {"features": [feature(f"roof {random.randrange(500)}", random.randrange(10**6))]}
        file = {"file": ("roofs.csv", f"id,lat,lon\nfrom a file,{LAT},{LON + 0.001}\n")}
        yield lambda: client.get("")
        yield lambda one=one: client.patch("interest-map/", json=one)
        yield lambda: client.get("tasks/?limit=100")
        yield lambda: client.get("events/?limit=100")
        yield lambda: client.get("interest-map/")
        yield lambda file=file: client.post("imports/", files=file)


def drone_reports(client, drone_keys):
    """They stay on their pads, and report their stops as done: the noisy tenant's too."""
    for key, home in itertools.cycle(drone_keys.items()):
        client.headers["Authorization"] = f"Bearer {key}"
        state = {"position": home, "airborne": False, "battery": 1.0}
        yield lambda state=state: client.post("telemetry/", json=state)
        mission = client.get("mission/").json().get("mission")
        for stop_id in [first["id"] for first in mission["stops"][:1]] if mission else []:
            yield lambda id=stop_id: client.post(f"stops/{id}/start/")
            yield lambda id=stop_id: client.post(f"stops/{id}/result/", json={"result": {"a": 1}})


def watch(region, web, over, seen):
    """The memory is that of the web server and all its processes. Shared pages count once."""
    from django.utils import timezone

    flying = region.drones.filter(driver="simulated", airborne=True)  # the others report seldom
    while not over.wait(0.2):
        resident = 0
        for process in (web, *web.children(recursive=True)):
            with suppress(psutil.Error):
                resident += process.memory_full_info().pss
        seen["mb"] = max(seen["mb"], resident / 2**20)
        for reported_at in flying.values_list("reported_at", flat=True):
            seen["silent_s"] = max(seen["silent_s"], (timezone.now() - reported_at).total_seconds())
    connection.close()


def measure(name, region, url, web, drone_keys, neighbour):
    from django.utils import timezone

    drones, tenant, over, seen = Timings(), Timings(), threading.Event(), Counter()
    drone_client = httpx.Client(base_url=f"{url}/api/v1/drone/", timeout=60, trust_env=False)
    # In a process of its own, so that making its requests does not delay the probes' threads.
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as noisy,
        neighbour.client() as client,
        drone_client,
    ):
        with transaction.atomic():  # its tasks appear, and begin to expire, as the clock starts
            deed = noisy_tenant.DEEDS[name](region, url)
            connection.check_constraints()
            noisy.submit(noisy_tenant.get_ready, deed).result()
        threads = [
            threading.Thread(
                target=drones.probe, args=(drone_reports(drone_client, drone_keys), over)
            ),
            threading.Thread(target=tenant.probe, args=(tenant_requests(client), over)),
            threading.Thread(target=watch, args=(region, web, over, seen)),
        ]
        began = timezone.now()
        for thread in threads:
            thread.start()
        try:
            statuses = noisy.submit(noisy_tenant.act, deed).result()
            ended = timezone.now()
            time.sleep(max(1.2 * ROUND_EVERY_S - (ended - began).total_seconds(), 0))
        finally:
            over.set()
            for thread in threads:
                thread.join()
    failed_rounds = region.rounds.filter(started_at__gte=began, state="failed")
    failures = [*drones.failures, *tenant.failures, *(r.error for r in failed_rounds)]
    cells = [
        f"{(ended - began).total_seconds():.0f}",
        ", ".join(f"{count} × {status}" for status, count in sorted(statuses.items())),
        drones,
        tenant,
        f"{len(failures)} {failures[0] if failures else ''}".strip(),
        f"{seen['silent_s']:.1f}" if seen["silent_s"] else "none flew",
        f"{latest_round_s(region, began, timezone.now()):.1f}",
        f"{seen['mb']:.0f}",
    ]
    return deed, " | ".join(map(str, cells))


def latest_round_s(region, began, ended):
    """By how much the longest time between two rounds' starts passed the interval."""
    starts = region.rounds.order_by("started_at").values_list("started_at", flat=True)
    times = [
        starts.filter(started_at__lt=began).last(),
        *starts.filter(started_at__gte=began),
        ended,
    ]
    longest_s = max((b - a).total_seconds() for a, b in itertools.pairwise(times))
    return max(longest_s - ROUND_EVERY_S, 0)


if __name__ == "__main__":
    main()
