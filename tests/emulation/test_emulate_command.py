import json
from pathlib import Path

import pytest

from scheduling.emulation.command import main
from scheduling.emulation.emulator import World
from scheduling.emulation.loading import built_in, load_scenario
from scheduling.emulation.scenario import ScenarioError

ROOT = Path(__file__).parents[2]
DATA = ROOT.parent / "shared" / "data"
OWN = """duration_s = 1200
[travel]
kind = "planar"
[fleet]
vehicles = 1
base = [0, 0]
[[apps]]
name = "</script><b>"
kind = "trace"
file = "trace.csv"
"""
TRACE = "request_s,app,x,y\n0,a,100,0\n400,b,0,100\n"


def own(folder, text=OWN, trace=TRACE):
    (folder / "trace.csv").write_text(trace, newline="")
    (folder / "own.toml").write_text(text)
    return str(folder / "own.toml")


@pytest.mark.parametrize("name", sorted(set(built_in()) - {"rides"}))
def test_every_built_in_scenario_runs(name, tmp_path):
    assert main([name, "--iterations", "20", "--policy", "mobius", "--out", str(tmp_path)]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["simulated"]
    assert summary["boundary"]["corners"]
    for app in summary["policies"]["mobius"]["apps"].values():
        assert app["requested"] >= app["completed"] == sum(app["by_round"]) > 0


def test_the_report_needs_no_other_file_and_keeps_names_as_text(tmp_path):
    assert main([own(tmp_path), "--iterations", "5", "--out", str(tmp_path)]) == 0
    body = (tmp_path / "report.html").read_text().rpartition("<body>")[2]
    assert "&lt;/script&gt;&lt;b&gt; a" in body
    assert "<b>" not in body
    assert "src=" not in body


def test_the_manuals_scenario_loads(tmp_path):
    text = (ROOT / "docs" / "emulator.md").read_text().split("```toml")[1].split("```")[0]
    assert len(World(load_scenario(own(tmp_path, text))).problem(0).apps) == 2


def test_a_trace_reads_as_a_spreadsheet_saves_it(tmp_path):
    trace = (
        "\ufeffRides in May\r\n\r\n"
        + TRACE.upper().replace(",", "; ").replace("\n", "\r\n")
        + ";;;\r\n"
    )
    assert len(load_scenario(own(tmp_path, trace=trace)).apps) == 2


@pytest.mark.parametrize(
    ("text", "trace", "named"),
    [
        (OWN.replace("vehicles = 1", "vehicles = 0"), TRACE, "fleet.vehicles"),
        (OWN + "servce_s = 3", TRACE, r"apps\[0\].servce_s.*service_s"),
        (OWN + "[policy]\ndiscount = 2", TRACE, "policy.discount"),
        (OWN + "oops", TRACE, "own.toml"),
        (OWN, TRACE + "soon,a,1,1\n", "trace.csv: line 4: request_s"),
        (OWN.replace("trace.csv", "none.csv"), TRACE, "none.csv"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, trace, named):
    with pytest.raises(ScenarioError, match=named):
        load_scenario(own(tmp_path, text, trace))


@pytest.mark.skipif(not DATA.exists(), reason="needs the public data in ../shared")
def test_the_real_data_loads():
    assert len(load_scenario("rides", data=DATA).apps) == 40
    assert len(World(load_scenario("aerial", data=DATA)).problem(1800).tasks) == 204
