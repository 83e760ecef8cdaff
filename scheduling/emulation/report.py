"""One self-contained page that compares the policies."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from plotly.offline import get_plotlyjs

from scheduling.emulation import charts
from scheduling.emulation.charts import Figure, Summary
from scheduling.emulation.emulator import Run
from scheduling.emulation.scenario import Scenario

PAGE = Path(__file__).with_name("report.html")
HEADINGS = ("policy", "tasks", "worst app", "Jain's index", "price of fairness", "median wait")


def render_report(scenario: Scenario, runs: Sequence[Run], summary: Summary) -> str:
    settings = scenario.settings
    facts = (
        f"{summary['vehicles']} vehicles · {summary['rounds']} rounds of "
        f"{settings.interval_s:g} s · horizon {settings.horizon_s:g} s · α {settings.alpha:g} · "
        f"discount {settings.discount:g} · seed {scenario.seed}"
    )
    return Template(PAGE.read_text(encoding="utf-8")).substitute(
        name=escape(scenario.name),
        description=escape(scenario.description),
        facts=facts,
        policies=_table(HEADINGS, policy_rows(summary)),
        charts="".join(_sections(scenario, runs, summary)),
        apps=_table(("app", *summary["policies"]), _app_rows(summary)),
        drone_time=_table(("tenant", *summary["policies"]), _tenant_rows(scenario, summary)),
        waiting=_table(("app", *summary["policies"]), _waiting_rows(summary)),
        plotly=get_plotlyjs(),
    )


def _shown(value: float | None, form: str) -> str:
    return "–" if value is None else format(value, form)


def _wait(figures: dict[str, Any]) -> str:
    return f"{figures['wait_s']['median'] / 60:.1f} min" if figures["wait_s"] else "–"


def policy_rows(summary: Summary) -> Iterator[Sequence[str]]:
    for policy, figures in summary["policies"].items():
        worst = min(app["completed"] for app in figures["apps"].values())
        jain, price = figures["jain_index"], figures["price_of_fairness"]
        shown = _shown(jain, ".3f"), _shown(price, ".1%"), _wait(figures)
        yield policy, f"{figures['total']:,}", f"{worst:,}", *shown


def _app_rows(summary: Summary) -> Iterator[Sequence[str]]:
    for name, apps in _by_app(summary):
        yield name, *(f"{a['completed']:,} of {a['requested']:,} · {_wait(a)}" for a in apps)


def _tenant_rows(scenario: Scenario, summary: Summary) -> Iterator[Sequence[str]]:
    def cell(apps: dict[str, Any], tenant: str) -> str:
        own = [apps[app.name] for app in scenario.apps if app.tenant == tenant]
        tasks, drone_s = (sum(app[name] for app in own) for name in ("completed", "drone_s"))
        part = drone_s / (sum(app["drone_s"] for app in apps.values()) or 1)
        return f"{tasks:,} tasks · {drone_s / 60:,.0f} min ({part:.0%})"

    for tenant in dict.fromkeys(app.tenant for app in scenario.apps):
        yield tenant, *(cell(figures["apps"], tenant) for figures in summary["policies"].values())


def _waiting_rows(summary: Summary) -> Iterator[Sequence[str]]:
    for name, apps in _by_app(summary):
        yield name, *(f"{a['expired']:,} · {a['longest_open_s'] / 60:,.0f} min" for a in apps)


def _by_app(summary: Summary) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    by_policy = [figures["apps"] for figures in summary["policies"].values()]
    return ((name, [each[name] for each in by_policy]) for name in by_policy[0])


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{row('th', headings)}{''.join(row('td', cells) for cells in rows)}</table>"


def _sections(scenario: Scenario, runs: Sequence[Run], summary: Summary) -> Iterator[str]:
    yield _section("Throughput over time", "", charts.throughput(summary))
    note = "Some apps ask again only once served, and some cancel: read it with the counts below."
    yield _section("Share of demand completed", note, charts.demand(summary))
    yield _section("Waiting times", "From asking to the start of service.", charts.waits(runs))
    if summary["boundary"]:
        note = "What the first round could give the apps. Mixing corners reaches the fair target."
        yield _section("The convex boundary", note, charts.boundary(summary))
    if routes := charts.routes(scenario, runs):
        note = (
            f"The first {charts.DRAWN_ROUNDS} rounds, for up to {charts.DRAWN_VEHICLES} vehicles."
        )
        yield _section("Routes", note, routes)


def _section(title: str, note: str, figure: Figure) -> str:
    margin = {"l": 60, "r": 10, "t": 30, "b": 50}
    figure.update_layout(template="plotly_white", margin=margin, height=figure.layout.height or 380)
    chart = figure.to_html(
        full_html=False, include_plotlyjs=False, config={"displayModeBar": False}
    )
    return f"<section><h2>{title}</h2><p>{note}</p>{chart}</section>"
