import json
import logging
from datetime import timedelta

import pytest
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from fleet import gateway
from mobius_core import clock
from mobius_platform.logs import JsonFormatter
from scheduling.models import Account, Policy, Round, Schedule
from tests.support.world import make_app, make_drone, make_region, make_task, make_user

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _time_stands_still(monkeypatch):
    monkeypatch.setattr(timezone, "now", clock.ManualClock(timezone.now()).now)


def add_round(region, number, age_s, state=Round.State.COMMITTED):
    began = clock.now() - timedelta(seconds=age_s)
    region.rounds.create(number=number, state=state, started_at=began, lease_until=began, policy={})


def region_last_planned(age_s, watched_s_ago=0, **fields):
    region = make_region(**fields)
    Policy.objects.create(region=region, interval_s=300)
    watched_at = timezone.now() - timedelta(seconds=watched_s_ago)
    Schedule.objects.create(region=region, last_number=1, watched_at=watched_at)
    add_round(region, 1, age_s)
    return region


def statuses(client):
    return [client.get(route).status_code for route in ("/livez", "/readyz", "/healthz")]


def test_an_empty_install_is_healthy(client):
    assert statuses(client) == [200, 200, 200]


def test_a_round_that_is_not_yet_due_is_no_stall(client):
    region_last_planned(age_s=290)
    assert statuses(client) == [200, 200, 200]


def test_a_paused_region_is_no_stall(client):
    region_last_planned(age_s=9000, paused=True)
    assert statuses(client) == [200, 200, 200]


def test_an_overdue_round_is_a_stall(client):
    region_last_planned(age_s=400)
    assert statuses(client) == [200, 503, 503]


def test_rounds_that_only_fail_are_a_stall(client):
    add_round(region_last_planned(age_s=400), 2, age_s=1, state=Round.State.FAILED)
    assert statuses(client) == [200, 503, 503]


def test_a_dead_beat_shows_before_a_round_is_due(client):
    region_last_planned(age_s=60, watched_s_ago=60)
    assert statuses(client) == [200, 503, 503]


def test_one_stalled_region_leaves_the_platform_ready(client):
    region_last_planned(age_s=400, name="Secret")
    region_last_planned(age_s=1)
    assert statuses(client) == [200, 200, 503]
    answer = client.get("/healthz")
    assert answer.json()["checks"]["rounds"] == "stalled in 1 of 2 regions"
    assert "Secret" not in answer.text


def test_drones_need_a_gateway(client, monkeypatch):
    make_drone(region_last_planned(age_s=1))
    assert client.get("/healthz").json()["checks"]["gateway"] == "silent"
    monkeypatch.setattr(gateway, "SILENCE_S", 3600)
    gateway.beat()
    assert statuses(client) == [200, 200, 200]


def test_metrics_are_for_operators_and_the_token(client, settings):
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 401
    settings.MOBIUS_METRICS_TOKEN = "right"
    assert client.get("/metrics", headers={"Authorization": "Bearer wrong"}).status_code == 401
    assert client.get("/metrics", headers={"Authorization": "Bearer right"}).status_code == 200
    client.force_login(make_user())
    assert client.get("/metrics").status_code == 401
    client.force_login(make_user(is_operator=True))
    assert client.get("/metrics").status_code == 200


def test_metrics_count_what_is_in_the_database(client):
    name = 'North "1"\n'
    region = region_last_planned(age_s=400, name=name)
    app = make_app(region)
    make_task(app), make_task(app), make_drone(region)
    Account.across_tenants.create(app=app, completed=7)
    client.force_login(make_user(is_operator=True))
    families = text_string_to_metric_families(client.get("/metrics").text)
    values = {
        s.name: s.value for f in families for s in f.samples if s.labels.get("region") == name
    }
    assert values["mobius_open_tasks"] == 2
    assert values["mobius_completed_tasks_total"] == 7
    assert values["mobius_drones"] == 1
    assert values["mobius_region_stalled"] == 1
    assert values["mobius_round_lateness_seconds"] >= 100


def test_the_request_log_is_json_and_holds_no_token(client, caplog):
    with caplog.at_level(logging.INFO):
        client.get("/accounts/password/reset/key/1-secrettoken/?also=secrettoken")
    (line,) = [JsonFormatter().format(r) for r in caplog.records if hasattr(r, "route")]
    assert json.loads(line).items() >= {"method": "GET", "status": 200, "level": "info"}.items()
    assert "secrettoken" not in line
