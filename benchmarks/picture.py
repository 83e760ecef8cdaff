"""The README's picture: one emulated fleet under three policies. Flights are simulated."""

import argparse
import math
from collections import Counter
from pathlib import Path

from scheduling.emulation.emulator import emulate
from scheduling.emulation.loading import load_scenario

POLICIES = {
    "max-throughput": "Max throughput",
    "dedicated": "Dedicated drones",
    "mobius": "Mobius, α = 1",
}
COLOURS = ["#2563eb", "#d97706", "#7c3aed", "#15803d"]
PANEL, MARGIN, MAP_TOP, MAP_HEIGHT, ROW = 330, 18, 62, 190, 24
BARS_TOP, BARS_LEFT, BARS_WIDTH = MAP_TOP + MAP_HEIGHT + 14, 76, 190


def text(x, y, words, size=14, style='fill="#334155"'):
    return f'<text x="{x:.0f}" y="{y:.0f}" font-size="{size}" {style}>{words}</text>'


def projection(places):
    """From longitude and latitude into a panel's map, true to scale."""
    (west, east), (south, north) = ((min(axis), max(axis)) for axis in zip(*places, strict=True))
    narrowing = math.cos(math.radians(south))
    scale = min((PANEL - 2 * MARGIN) / (east - west) / narrowing, MAP_HEIGHT / (north - south))
    return lambda at: (
        round(PANEL / 2 + (at[0] - (west + east) / 2) * narrowing * scale),
        round(MAP_TOP + MAP_HEIGHT / 2 - (at[1] - (south + north) / 2) * scale),
    )


def panel(run, places, base, most):
    pixel = projection([at for own in places.values() for at in own])
    done, served = Counter(each.app for each in run.completions), {c.at for c in run.completions}
    yield text(MARGIN, 28, POLICIES[run.policy], 18, 'font-weight="600" fill="#0f172a"')
    yield text(MARGIN, 49, f"{done.total():,} tasks")
    for track in run.tracks:
        points = " ".join("{},{}".format(*pixel(at)) for _, at in track)
        yield f'<polyline points="{points}" fill="none" stroke="#64748b" stroke-opacity=".18"/>'
    for row, ((app, own), colour) in enumerate(zip(places.items(), COLOURS, strict=True)):
        for at in sorted(own):
            x, y, fill = *pixel(at), colour if at in served else "white"
            yield f'<circle cx="{x}" cy="{y}" r="2.2" fill="{fill}" stroke="{colour}"/>'
        y, width = BARS_TOP + row * ROW, BARS_WIDTH * done[app] / most
        yield text(MARGIN, y + 13, app)
        yield f'<rect x="{BARS_LEFT}" y="{y}" width="{width:.0f}" height="16" fill="{colour}"/>'
        yield text(BARS_LEFT + width + 6, y + 13, f"{done[app]:,}")
    x, y = pixel(base)
    yield f'<rect x="{x - 4}" y="{y - 4}" width="8" height="8" fill="#0f172a" stroke="white"/>'


def picture(scenario, runs):
    completions = [each for run in runs for each in run.completions]
    places = {app.name: {c.at for c in completions if c.app == app.name} for app in scenario.apps}
    most = max(max(Counter(each.app for each in run.completions).values()) for run in runs)
    width, height = PANEL * len(runs), BARS_TOP + ROW * len(places) + 34
    yield f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}">'
    yield f'<rect width="{width}" height="{height}" fill="white"/><g font-family="sans-serif">'
    for column, run in enumerate(runs):
        yield f'<g transform="translate({column * PANEL})">'
        yield from panel(run, places, scenario.fleet.base, most)
        yield "</g>"
    fleet = f"{scenario.fleet.vehicles} drones for {scenario.duration_s / 3600:g} hours"
    key = "Lines are flights, the square is the base, and a hollow place was never served."
    yield text(MARGIN, height - 12, f"Simulated: {fleet}. {key}", 13, 'fill="#64748b"')
    yield "</g></svg>"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("docs/images/policies.svg"))
    scenario = load_scenario("town-and-farm", iterations=3000)
    out, runs = parser.parse_args().out, [emulate(scenario, policy) for policy in POLICIES]
    out.write_text("\n".join(picture(scenario, runs)) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
