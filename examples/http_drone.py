"""A make-believe drone that flies through the HTTP driver and photographs places and lanes.

    MOBIUS_DRONE_KEY=drn_... python examples/http_drone.py http://127.0.0.1:8000

It needs httpx. For a real drone, keep `Companion` and replace `Aircraft`.
"""

import argparse
import json
import math
import os
import struct
import sys
import time
import zlib
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

import httpx

METRES_PER_DEGREE = 111_195
ENDURANCE_S = 1500
RECHARGE_S = 600
CLIMB_MPS, DESCENT_MPS = 3.0, 1.5

Place = list[float]  # longitude, latitude
Json = dict[str, Any]


class Aircraft:
    def __init__(self, position: Place) -> None:
        self.position, self.altitude_m, self.battery = position, 0.0, 1.0
        self.airborne = False

    def pass_time(self, seconds: float) -> None:
        change = -seconds / ENDURANCE_S if self.airborne else seconds / RECHARGE_S
        self.battery = min(max(self.battery + change, 0), 1)

    def fly_towards(self, place: Place, altitude_m: float, mps: float, seconds: float) -> float:
        """In a straight line. Returns the seconds left over, which are 0 until it is there."""
        (lon, lat), (to_lon, to_lat), rise_m = self.position, place, altitude_m - self.altitude_m
        needed_s = max(
            metres(self.position, place) / mps, rise_m / CLIMB_MPS, -rise_m / DESCENT_MPS
        )
        if needed_s < seconds:
            self.position, self.altitude_m = place, altitude_m
            return seconds - needed_s
        part = seconds / needed_s if seconds else 0
        self.position = [lon + (to_lon - lon) * part, lat + (to_lat - lat) * part]
        self.altitude_m += rise_m * part
        return 0

    def take_photo(self) -> bytes:
        """A PNG of stripes whose shade depends on the place."""
        shade = round(sum(self.position) * 1e4)
        rows = b"".join(b"\0" + bytes([60, (shade + row) % 256, 90]) * 320 for row in range(240))
        header = b"IHDR" + struct.pack(">IIBBBBB", 320, 240, 8, 2, 0, 0, 0)
        return b"\x89PNG\r\n\x1a\n" + b"".join(
            struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
            for chunk in (header, b"IDAT" + zlib.compress(rows), b"IEND")
        )


class Companion:
    """Every request may be repeated, so after any error it is enough to call `tick` again."""

    def __init__(self, client: httpx.Client, aircraft: Aircraft) -> None:
        self.client, self.aircraft = client, aircraft
        self.mission: Json | None = None
        self.ahead: list[Json] = []  # the points of its legs; the last of each has its `stop`
        self.serving: str | None = None  # a stop that it has begun
        self.work_ends: float | None = None
        self.now: float | None = None

    def tick(self) -> None:
        aircraft = self.aircraft
        telemetry = {
            "position": aircraft.position,
            "altitude_m": aircraft.altitude_m,
            "battery": aircraft.battery,
            "airborne": aircraft.airborne,
            "understands": ["legs", "lanes"],
        }
        answer = self.call("POST", "telemetry/", json=telemetry)
        now = timestamp(answer["now"])
        elapsed_s, self.now = now - (self.now or now), now
        aircraft.pass_time(elapsed_s)
        if answer["mission_id"] != (self.mission and self.mission["id"]):
            self.load(self.call("GET", "mission/")["mission"])
        if self.mission and aircraft.airborne:
            self.fly(self.mission, now, elapsed_s)
        elif self.mission and self.may_take_off(self.mission, now):
            aircraft.airborne, aircraft.altitude_m = True, 0.0

    def may_take_off(self, mission: Json, now: float) -> bool:
        is_charged: bool = self.aircraft.battery >= mission["battery_needed"]
        return is_charged and now >= timestamp(mission["depart_at"])

    def load(self, mission: Json | None) -> None:
        if mission is None and self.aircraft.airborne:
            return  # it flies on, and a new one will come
        rest_of_lane = [point for point in self.ahead if point.get("lane", "") == self.serving]
        self.mission, self.ahead = mission, []
        for stop in mission["stops"] if mission else []:
            is_begun = stop["id"] == self.serving
            if is_begun and "lane" in stop:
                self.ahead += rest_of_lane
                continue
            way = [] if is_begun else stop["leg"][:-1]
            self.ahead += [*way, stop["leg"][-1] | {"stop": stop}, *lane_points(stop)]
        if mission:
            # A real one descends until it touches the ground, which may not be at 0.
            self.ahead += [*mission["leg_home"], {"at": mission["home"], "altitude_m": 0.0}]

    def fly(self, mission: Json, now: float, seconds: float) -> None:
        while self.ahead:
            point, stop = self.ahead[0], self.ahead[0].get("stop")
            works_lower = stop and stop["id"] == self.serving and stop["altitude_m"] is not None
            altitude_m = (stop if works_lower else point)["altitude_m"]
            mps = mission["speed_mps"]
            seconds = self.aircraft.fly_towards(point["at"], altitude_m, mps, seconds)
            must_wait = point.get("leave_at") and now < timestamp(point["leave_at"])
            if not seconds or must_wait or (stop and not self.serve(stop, now)):
                return
            if point.get("lane", "") == self.serving:
                self.pass_on_lane(point, now)
            self.ahead.pop(0)
        self.aircraft.airborne = False

    def pass_on_lane(self, point: Json, now: float) -> None:
        """A real one would leave the uploads to another thread, or until it has landed."""
        aircraft, route = self.aircraft, f"stops/{point['lane']}"
        if "photo" in point:
            where = {"position": aircraft.position, "altitude_m": aircraft.altitude_m}
            when = datetime.fromtimestamp(now, UTC).isoformat()
            facts = where | {"number": point["photo"], "taken_at": when, "simulated": True}
            image = (f"lane-{point['photo']:04}.png", aircraft.take_photo(), "image/png")
            self.client.post(
                f"{route}/photos/", data=facts, files={"file": image}
            ).raise_for_status()
        if point.get("is_last"):
            self.call("POST", f"{route}/result/", json={"result": {"simulated": True}})
            print(f"lane done at {point['at']}", flush=True)

    def serve(self, stop: Json, now: float) -> bool:
        """True when it may fly on. A new mission can begin with the stop that is being served."""
        if stop["not_before"] and now < timestamp(stop["not_before"]):
            return False
        route = f"stops/{stop['id']}"
        if self.serving != stop["id"]:
            is_wanted = self.call("POST", f"{route}/start/")["wanted"]
            self.serving, self.work_ends = stop["id"] if is_wanted else None, None
            return not is_wanted  # if it is, the next thing is to go to its altitude
        if "lane" in stop:
            return True  # its work is done on the way
        self.work_ends = self.work_ends or now + stop["service_s"]
        if now < self.work_ends:
            return False
        result = json.dumps({"simulated": True, "altitude_m": self.aircraft.altitude_m})
        photo = (f"{stop['kind']}.png", self.aircraft.take_photo(), "image/png")
        self.call("POST", f"{route}/result/", data={"result": result}, files={"files": photo})
        print(f"{stop['kind']} done at {stop['at']}", flush=True)
        return True

    def call(self, method: str, route: str, **content: Any) -> Json:
        answer: Json = self.client.request(method, route, **content).raise_for_status().json()
        return answer


def lane_points(stop: Json) -> list[Json]:
    """The corners of its lane, if it has one, and a point wherever a photo is due."""
    if "lane" not in stop:
        return []
    corners, spacing_m = stop["lane"]["points"], stop["lane"]["photo_spacing_m"]
    points, flown_m, photo = [], 0.0, 0
    for start, end in pairwise(corners):
        length_m = metres(start["at"], end["at"])
        while photo * spacing_m < flown_m + length_m - 0.01 * spacing_m:
            part = max(photo * spacing_m - flown_m, 0) / length_m
            at = [a + (b - a) * part for a, b in zip(start["at"], end["at"], strict=True)]
            altitude_m = start["altitude_m"] + (end["altitude_m"] - start["altitude_m"]) * part
            points.append({"at": at, "altitude_m": altitude_m, "photo": photo})
            photo += 1
        points.append(dict(end))
        flown_m += length_m
    points[-1] |= {"photo": photo, "is_last": True}
    return [point | {"lane": stop["id"]} for point in points]


def metres(a: Place, b: Place) -> float:
    east = (b[0] - a[0]) * math.cos(math.radians(a[1]))
    return math.hypot(east, b[1] - a[1]) * METRES_PER_DEGREE


def timestamp(text: str) -> float:
    return datetime.fromisoformat(text).timestamp()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("url", help="the platform's address")
    parser.add_argument("--tick", type=float, default=1.0, help="seconds between reports")
    options = parser.parse_args()
    key = os.environ.get("MOBIUS_DRONE_KEY") or sys.exit("Set MOBIUS_DRONE_KEY to the drone's key.")
    client = httpx.Client(
        base_url=f"{options.url.rstrip('/')}/api/v1/drone/",
        headers={"Authorization": f"Bearer {key.strip()}"},
        timeout=30,
    )
    companion = None
    while True:
        try:
            if companion is None:
                base = client.get("mission/").raise_for_status().json()["base"]
                companion = Companion(client, Aircraft(base))
            companion.tick()
        except httpx.HTTPError as error:
            if isinstance(error, httpx.HTTPStatusError) and error.response.status_code == 401:
                sys.exit("The platform does not know this key.")
            print(f"Will try again: {error}", file=sys.stderr)
        time.sleep(options.tick)


if __name__ == "__main__":
    main()
