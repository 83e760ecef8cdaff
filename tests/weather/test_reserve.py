from tests.support.wrong_forecast import fly


def test_the_reserve_holds_with_faults_in_a_wind_that_is_wrong_by_the_whole_margin(sim, kernels):
    """benchmarks/wind.py flies this for longer, and loses the reserve at twice the margin."""
    outcome = fly(sim, hours=1, error_mps=3, margin_mps=3)
    assert 0.2 <= outcome.least_battery < 0.45
    assert outcome.completed > 10 and not outcome.airborne_in_storm
