import gc
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from django.db import transaction

from fleet import gateway
from fleet.drivers.mavlink.driver import MavlinkDriver
from fleet.drivers.simulated import SimulatedDriver
from fleet.missions import lock_region
from mobius_platform.local.ports import free_port
from tests.support.deployment import wait_for
from tests.support.simulation import fresh
from tests.support.world import make_drone, make_region


def test_a_region_that_waits_for_its_lock_holds_up_no_other(transactional_db):
    held, free = make_drone(make_region()), make_drone(make_region())
    stop, times = threading.Event(), set()
    with ThreadPoolExecutor() as threads:
        try:
            with transaction.atomic():
                lock_region(held.region_id)
                running = threads.submit(gateway.run, {"simulated": SimulatedDriver}, stop, [])
                wait_for(lambda: times.add(fresh(free).reported_at) or len(times) > 2, "reports")
                assert fresh(held).reported_at is None
            wait_for(lambda: fresh(held).reported_at, "the report that waited")
        finally:
            stop.set()
    running.result()
    gc.collect()  # the database connections of its threads


def test_two_regions_cannot_share_a_mavlink_address(db):
    link = {"driver": "mavlink", "mavlink_url": f"udpin:127.0.0.1:{free_port()}"}
    first, second = (make_drone(make_region(), **link) for _ in range(2))
    taken = {}
    with closing(MavlinkDriver(taken)) as here, closing(MavlinkDriver(taken)) as there:
        here.step([first])
        there.step([second])
        assert "same address" in fresh(second).notice
        wait_for(lambda: here.step([]) or not taken, "the first link to close")
        there.step([second])
        assert "same address" not in fresh(second).notice
