import pytest

from scheduling.emulation.apps import Request
from scheduling.emulation.data_files import read_places, read_trace
from scheduling.emulation.scenario import ScenarioError
from scheduling.engine.documents import parse_problem

PLANE = parse_problem({"horizon_s": 1, "travel": {"kind": "planar"}}).travel


@pytest.fixture
def trace(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "trace.csv"
        path.write_bytes(text.encode(encoding))
        by_app = read_trace(path, PLANE, Request(key="", at=(0, 0)))
        return [(app, r.made_s, r.at) for app, requests in by_app.items() for r in requests]

    return read


@pytest.mark.parametrize(
    "text",
    [
        "request_s,x,y\n1500,2.5,3.125",
        "request_s;x;y\n1.500;2,5;3,125",
        "request_s\tx\ty\n1 500\t2,5\t3,125",
        'request_s,x,y\n"1,500",2.5,3.125',
        'request_s, x, y\n1500, "2,5", "3,125"',
    ],
)
def test_numbers_follow_the_decimal_mark_of_the_file(trace, text):
    assert trace(text) == [("", 1500, (2.5, 3.125))]


def test_a_mark_that_nothing_settles_is_refused(trace):
    with pytest.raises(ScenarioError, match=r"line 3: request_s: “1,500” .* thousands"):
        trace("request_s;x;y\n0;1;2\n1,500;1;2")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_a_guess_is_logged(trace, encoding, caplog):
    assert trace("request_s,app,x,y\n0,Café,1,2", encoding) == [("Café", 0, (1, 2))]
    assert ("Windows-1252" in caplog.text) == (encoding == "cp1252")


def test_skipped_places_are_logged(tmp_path, caplog):
    path = tmp_path / "places.csv"
    path.write_text("name,lat,lon\na,1,2\nb,,")
    assert read_places(path) == [(2, 1)]
    assert "row 3" in caplog.text
