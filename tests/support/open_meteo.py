"""A server on loopback that answers as Open-Meteo's OpenAPI document says `/v1/forecast` does."""

import json
import threading
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

from mobius_core import clock

FINE = {
    "wind_speed_80m": 2.0,
    "wind_direction_80m": 270,
    "wind_gusts_10m": 4.0,
    "precipitation": 0.0,
    "visibility": 24140.0,
}
UNITS = {"wind_direction_80m": "°", "precipitation": "mm", "visibility": "m"}
SPEED_UNITS = {"ms": ("m/s", 1.0), "kmh": ("km/h", 3.6)}


class OpenMeteo:
    def __init__(self):
        self.queries = []
        self.hours = {}  # by hours from the present one, what differs from `usually`; in m/s
        self.usually = dict(FINE)
        self.spoil = lambda answer: (200, answer)

    def answer(self, query):
        self.queries.append(query)
        names = query["hourly"].split(",")
        if not set(names) <= FINE.keys():
            return 400, {"error": True, "reason": "Cannot initialize from invalid String value"}
        speed_unit, gain = SPEED_UNITS[query.get("wind_speed_unit", "kmh")]
        hours = range(-int(query.get("past_hours", 0)), int(query.get("forecast_hours", 168)))
        times = [int(clock.now().timestamp()) // 3600 * 3600 + 3600 * hour for hour in hours]
        if (time_format := query.get("timeformat", "iso8601")) != "unixtime":
            times = [f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M}" for time in times]
        hourly, units = {"time": times}, {"time": time_format}
        for name in names:
            values = [(self.usually | self.hours.get(hour, {}))[name] for hour in hours]
            hourly[name] = [v if v is None or name in UNITS else v * gain for v in values]
            is_lacking = all(value is None for value in values)
            units[name] = "undefined" if is_lacking else UNITS.get(name, speed_unit)
        place = {name: float(query[name]) for name in ("latitude", "longitude")}
        return self.spoil(place | {"timezone": "GMT", "hourly_units": units, "hourly": hourly})


@contextmanager
def open_meteo():
    service = OpenMeteo()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            address = urlsplit(self.path)
            status, answer = 404, {"error": True, "reason": "Not Found"}
            if address.path == "/v1/forecast":
                status, answer = service.answer(dict(parse_qsl(address.query)))
            if status is None:
                return  # it hangs up
            self.send_response(status)
            self.end_headers()
            self.wfile.write(answer if isinstance(answer, bytes) else json.dumps(answer).encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        service.url = f"http://127.0.0.1:{server.server_port}"
        try:
            yield service
        finally:
            server.shutdown()
