"""benchmarks/survey_shares.py runs more cases, for longer."""

import pytest

from tests.support.survey_and_sensing import drone_time
from tests.support.surveys import field


def test_a_survey_tenant_and_a_sensing_tenant_get_their_shares_of_drone_time(sim):
    survey = field(300, -350, 1000, 350, gsd_cm=2.5)
    got_s = drone_time(sim, survey, shares=(2, 1), drones=3, hours=3, service_s=90)
    assert [each / sum(got_s) for each in got_s] == pytest.approx([2 / 3, 1 / 3], rel=0.15)
