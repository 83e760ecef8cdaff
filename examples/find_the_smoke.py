"""Closes in on the worst air: measure four corners, move to the highest, halve the square."""

from itertools import islice

from mobius_client import Client, task

lon, lat = -71.12, 42.356
with Client() as client:
    for step in (0.004, 0.002, 0.001):
        corners = [(lon + x, lat + y) for x in (-step, step) for y in (-step, step)]
        client.replace(task(f"{step}/{n}", at, sensors=["pm25"]) for n, at in enumerate(corners))
        worst = max(islice(client.results(), 4), key=lambda result: result.values["pm25"])
        lon, lat = worst.location
        print(f"{worst.values['pm25']:.1f} µg/m³ at {lon:.3f}, {lat:.3f}")
