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


def test_unlike_drones_at_several_bases_serve_a_trace_with_terms(tmp_path):
    fleets = """[[fleet]]
vehicles = 1
base = [0, 0]
work = "sensing"
[[fleet]]
vehicles = 1
base = [9000, 0]
sensors = []
"""
    text = OWN.replace("[fleet]\nvehicles = 1\nbase = [0, 0]\n", fleets)
    trace = (
        "request_s,app,x,y,dropoff_x,dropoff_y,priority,earliest_s,deadline_s,dropoff_deadline_s\n"
        "0,opens,100,0,,,2,500,,\n"
        "0,late,4500,0,,,,,100,\n"
        "0,parcel,9100,0,9500,0,,,,60\n"
        "0,parcel,100,0,200,0,,,,500\n"
    )
    options = ["--policy", "mobius", "--iterations", "20", "--out", str(tmp_path)]
    assert main([own(tmp_path, text, trace), *options]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    apps = {name.split()[-1]: app for name, app in summary["policies"]["mobius"]["apps"].items()}
    assert summary["vehicles"] == 2
    assert {name: (app["completed"], app["expired"]) for name, app in apps.items()} == {
        "opens": (1, 0),
        "late": (0, 1),
        "parcel": (1, 1),
    }
    assert [apps[name]["longest_open_s"] for name in ("opens", "late")] == [500, 100]
    assert apps["parcel"]["drone_s"] > 0 == apps["late"]["drone_s"]


def test_a_traces_own_column_of_words_does_not_stop_it(tmp_path, caplog):
    trace = "request_s,x,y,priority\n0,100,0,high\n"
    assert len(load_scenario(own(tmp_path, trace=trace)).apps) == 1
    assert "priority holds no numbers" in caplog.text


@pytest.mark.parametrize(
    ("text", "trace", "named"),
    [
        (OWN.replace("vehicles = 1", "vehicles = 0"), TRACE, "fleet.vehicles"),
        (OWN + "servce_s = 3", TRACE, r"apps\[0\].servce_s.*service_s"),
        (OWN + "[policy]\ndiscount = 2", TRACE, "policy.discount"),
        (OWN + "earliest_s = 9\ndeadline_s = 1", TRACE, r"apps\[0\].deadline_s: is before"),
        (OWN, "request_s,x,y,priority\n0,1,1,-2\n", "line 2: priority: must be"),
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
