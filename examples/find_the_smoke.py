"""Closes in on the worst air: measure four corners, move to the highest, halve the square."""

from itertools import islice

from mobius_client import Client, RefusedError, task


def flyable(tasks):
    try:
        unfit = client.jobs.preview(tasks)["cannot_be_flown"]
    except RefusedError as refusal:  # some lie outside the region
        outside = {problem["key"] for problem in refusal.error["problems"]}
        inside = [each for each in tasks if each["id"] not in outside]
        return flyable(inside) if inside else []
    return [each for each in tasks if each["id"] not in unfit]


with Client() as client:
    region = client.app()["region"]
    lon, lat = region["bases"][0]["at"]
    sensors = [name for name in region["sensors"] if name.lower() == "pm25"]
    for step in (0.004, 0.002, 0.001):
        corners = [(lon + x, lat + y) for x in (-step, step) for y in (-step, step)]
        tasks = [task(f"{step}/{n}", at, sensors=sensors) for n, at in enumerate(corners)]
        if not (tasks := flyable(tasks)):
            continue
        client.replace(tasks)
        results = islice(client.results(), len(tasks))
        worst = max(results, key=lambda result: result.values.get("pm25", 0))
        lon, lat = worst.location
        print(f"{worst.values.get('pm25', 'unknown')} µg/m³ at {lon:.3f}, {lat:.3f}")
