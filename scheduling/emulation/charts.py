"""The report's charts."""

import math
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import qualitative
from plotly.subplots import make_subplots

from scheduling.emulation.emulator import Run
from scheduling.emulation.scenario import Scenario
from scheduling.engine.problem import Place, Point

Figure = Any
Summary = dict[str, Any]

POLICY_COLOURS = {
    "mobius": "#0b6e6e",
    "max-throughput": "#d97706",
    "dedicated": "#7c5cbf",
    "round-robin": "#8a94a0",
}
APP_COLOURS = [*qualitative.D3, *qualitative.Dark24, *qualitative.Light24]
DRAWN_VEHICLES = 10
DRAWN_ROUNDS = 3


def _text(name: str) -> str:
    """Plotly reads a little HTML in labels."""
    return escape(name, quote=False)


def _side_by_side(policies: Sequence[str]) -> Figure:
    return make_subplots(1, len(policies), shared_yaxes=True, subplot_titles=list(policies))


def throughput(summary: Summary) -> Figure:
    figure = _side_by_side(summary["policies"])
    minutes = np.arange(summary["rounds"] + 1) * summary["settings"]["interval_s"] / 60
    for column, figures in enumerate(summary["policies"].values(), 1):
        for number, (name, app) in enumerate(figures["apps"].items()):
            line = go.Scatter(
                x=minutes.tolist(),
                y=np.cumsum([0, *app["by_round"]]).tolist(),
                name=_text(name),
                mode="lines",
                legendgroup=str(number),
                showlegend=column == 1,
                line_color=APP_COLOURS[number % len(APP_COLOURS)],
            )
            figure.add_trace(line, 1, column)
    return figure.update_xaxes(title="minutes").update_layout(yaxis_title="tasks completed")


def demand(summary: Summary) -> Figure:
    bars = [
        go.Bar(
            x=[_text(name) for name in figures["apps"]],
            y=[app["share_of_demand"] for app in figures["apps"].values()],
            name=policy,
            marker_color=POLICY_COLOURS[policy],
        )
        for policy, figures in summary["policies"].items()
    ]
    axis = {"tickformat": ".0%", "range": [0, 1], "title": "of the tasks asked for"}
    return go.Figure(bars, {"yaxis": axis, "xaxis": {"type": "category"}})


def waits(runs: Sequence[Run]) -> Figure:
    parts, figure = np.linspace(0, 1, 101), go.Figure()
    for run in runs:
        if minutes := [(each.started_s - each.made_s) / 60 for each in run.completions]:
            colour, within = POLICY_COLOURS[run.policy], np.quantile(minutes, parts).tolist()
            figure.add_scatter(x=within, y=parts.tolist(), name=run.policy, line_color=colour)
    axis = {"tickformat": ".0%", "title": "of the completed tasks"}
    return figure.update_layout(xaxis_title="started within minutes", yaxis=axis)


def boundary(summary: Summary) -> Figure:
    traced = summary["boundary"]
    corners, axes = sorted(traced["corners"]), [f"{_text(a)}, tasks" for a in traced["axes"]]
    star = {
        "name": "target",
        "mode": "markers",
        "marker": {"color": "#b91c1c", "symbol": "diamond"},
    }
    colour = POLICY_COLOURS["mobius"]
    if len(axes) == 3:
        points = dict(zip("xyz", zip(*corners, strict=True), strict=True))
        target = dict(zip("xyz", ([amount] for amount in traced["target"]), strict=True))
        shapes = [
            go.Mesh3d(**points, opacity=0.35, color=colour),
            go.Scatter3d(**points, name="corners", mode="markers", marker={"size": 3}),
            go.Scatter3d(**target, **star),
        ]
        view = {"aspectmode": "cube", "camera": {"eye": {"x": 1.6, "y": 1.6, "z": 1.1}}}
        titles = {f"{axis}axis": {"title": title} for axis, title in zip("xyz", axes, strict=True)}
        return go.Figure(shapes, {"scene": titles | view, "height": 520})
    x, y = zip([0, corners[0][1]], *corners, [corners[-1][0], 0], strict=True)
    figure = go.Figure(go.Scatter(x=x, y=y, name="boundary", fill="tozeroy", line_color=colour))
    figure.add_scatter(x=traced["target"][:1], y=traced["target"][1:], marker_size=14, **star)
    return figure.update_layout(xaxis_title=axes[0], yaxis_title=axes[1])


def routes(scenario: Scenario, runs: Sequence[Run]) -> Figure | None:
    if scenario.travel.kind == "matrix" and not scenario.coordinates:
        return None

    def point(place: Place) -> Point:
        return scenario.coordinates[place] if isinstance(place, int) else place

    rows, base = math.ceil(len(runs) / 2), point(scenario.fleet.base)
    titles = [run.policy for run in runs]
    figure = make_subplots(rows, min(len(runs), 2), subplot_titles=titles, vertical_spacing=0.06)
    until_s = DRAWN_ROUNDS * scenario.settings.interval_s
    for index, run in enumerate(runs):
        cell = index // 2 + 1, index % 2 + 1
        for track in run.tracks[:DRAWN_VEHICLES]:
            x, y = zip(*(point(at) for time_s, at in track if time_s <= until_s + 1), strict=True)
            line = {"color": "#94a3b8", "width": 1}
            path = go.Scatter(x=x, y=y, mode="lines", line=line, showlegend=False, hoverinfo="skip")
            figure.add_trace(path, *cell)
        for number, app in enumerate(scenario.apps):
            done = [c for c in run.completions if c.app == app.name and c.time_s <= until_s + 1]
            dots = go.Scatter(
                x=[point(each.at)[0] for each in done] or [math.nan],
                y=[point(each.at)[1] for each in done] or [math.nan],
                mode="markers",
                name=_text(app.name),
                legendgroup=str(number),
                showlegend=index == 0,
                marker={"size": 6, "color": APP_COLOURS[number % len(APP_COLOURS)]},
            )
            figure.add_trace(dots, *cell)
        home = {"symbol": "square", "color": "#111827", "size": 9}
        marker = go.Scatter(x=base[:1], y=base[1:], mode="markers", marker=home, name="base")
        figure.add_trace(marker.update(showlegend=index == 0), *cell)
    stretch = 1 if scenario.travel.kind == "planar" else 1 / math.cos(math.radians(base[1]))
    figure.update_xaxes(matches="x", visible=False).update_yaxes(matches="y", visible=False)
    scale = {"matches": None, "scaleanchor": "x", "scaleratio": stretch}
    return figure.update_layout(xaxis_matches=None, yaxis=scale, height=420 * rows)
