import html
import re
import subprocess
import sys

import pytest

from tenants.models import Tenant
from tests.support.simulation import simulation
from tests.support.web import PATIENCE_S
from tests.support.world import make_app, make_drone, make_user


@pytest.fixture
def sim(transactional_db, kernels):
    with simulation() as running:
        yield running


@pytest.fixture(params=["sensing", "delivery"])
def app(request, sim):
    make_drone(sim.region, sensors=["pm25", "a'\"b"])
    return make_app(sim.region, kind=request.param)


@pytest.fixture
def shown(web, settings, client, app):
    """The code on the page that gives a new key, by language."""
    settings.MOBIUS_URL = web.url
    client.force_login(make_user(app.tenant))
    page = client.post(f"/apps/{app.pk}/keys/").text
    blocks = re.findall(r'id="(\w+)-snippet"[^>]*>(.*?)</pre>', page, re.DOTALL)
    return {language: html.unescape(code) for language, code in blocks}


def test_the_shell_snippet_works_when_pasted(shown, app):
    run = subprocess.run(["sh", "-ec", shown["shell"]], capture_output=True, text=True, check=True)
    assert '"status":"pending"' in run.stdout.replace(" ", "")
    task = app.tasks.get(key="hello")
    assert (task.dropoff not in (None, task.location)) == (app.kind == "delivery")


def test_the_python_snippet_says_that_it_waits_for_approval_and_then_works(shown, app, sim):
    Tenant.objects.update(approved=False)
    command = [sys.executable, "-c", shown["python"]]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as program:
        try:
            assert "Waiting for an operator to approve" in program.stdout.readline()
            Tenant.objects.update(approved=True)
            sim.run(300, until=app.tasks.filter(status="completed").exists)
            printed, _ = program.communicate(timeout=PATIENCE_S)
        finally:
            program.kill()
    assert printed == f"hello {app.tasks.get().result} result.simulated=True\n"
    assert ("pm25" in printed) == (app.kind == "sensing")
