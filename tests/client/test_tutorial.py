"""tests/ops/test_end_to_end.py runs the tutorial against a whole platform."""

from tests.support import tutorial
from tests.support.deployment import ROOT


def test_it_shows_the_example_that_it_runs():
    [shown] = tutorial.blocks("python")
    assert (ROOT / "examples/find_the_smoke.py").read_text().endswith(f'"""\n\n{shown}')
