"""The compose file's commands and settings, run without Docker against servers started apart."""

import json
import re
import secrets
import shlex
import subprocess
from contextlib import ExitStack

import httpx
import pytest
import yaml

from mobius_platform.local.child import stop
from mobius_platform.local.folder import DataFolder
from mobius_platform.local.ports import free_port
from mobius_platform.local.postgres import private_postgres
from mobius_platform.local.redis import private_redis
from tests.support.deployment import MOBIUS, ROOT, clean_environment, feature, wait_for
from tests.support.world import BASE

SERVICES = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]
FIRST_FLEET = """
from tenants import keys
from tests.support import world
region = world.make_region()
app = world.make_app(region)
world.make_drone(region, takeoff_s=1)
print(json.dumps([str(app.pk), keys.create_key(app=app, name="")[1]]))
"""


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def test_the_containers_commands_serve_a_task_behind_a_tls_proxy(tmp_path, stack, kernels):
    folder, port = DataFolder(tmp_path / "data"), free_port()
    stack.enter_context(folder.lock())
    given = {
        "DATABASE_URL": stack.enter_context(private_postgres(folder, durable=False))[1],
        "REDIS_URL": stack.enter_context(private_redis(folder))[1],
        "MOBIUS_SECRET_KEY": secrets.token_urlsafe(50),
        "MOBIUS_URL": "https://mobius.example.com",
    }
    assert given.keys() <= SERVICES["web"]["environment"].keys()
    environment = clean_environment() | SERVICES["web"]["environment"] | given
    environment["MOBIUS_DATA_DIR"] = str(folder.path)

    def manage(*arguments, **variables):
        command = [*MOBIUS, "manage", *arguments]
        return subprocess.check_output(command, env=environment | variables, cwd=ROOT, text=True)

    children = {}
    for name, service in SERVICES.items():
        if service.get("build") == SERVICES["web"]["build"]:
            here = service["command"].replace("0.0.0.0", "127.0.0.1").replace("8000", str(port))
            command = [*MOBIUS, *shlex.split(here)[1:]]
            children[name] = folder.child(name, command, environment=environment)
    stack.callback(stop, list(children.values()))
    for name, child in children.items():
        child.start()
        if name == "migrate":
            child.finish()
    password = secrets.token_urlsafe()
    manage(
        "createsuperuser", "--no-input", "--email=o@example.com", DJANGO_SUPERUSER_PASSWORD=password
    )
    app, key = json.loads(manage("shell", "--no-imports", "-c", f"import json{FIRST_FLEET}"))

    direct = stack.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False))
    wait_for(lambda: direct.get("/healthz").status_code == 200, "health")
    assert direct.get("/accounts/login/").headers["Location"].startswith("https://")
    direct.timeout = 60
    direct.headers.update({"Host": "mobius.example.com", "X-Forwarded-Proto": "https"})

    page = direct.get("/accounts/login/")
    assert "max-age" in page.headers["Strict-Transport-Security"]
    token = re.search(r"csrftoken=(\w+)", page.headers["Set-Cookie"])[1]
    login = direct.post(
        "/accounts/login/",
        data={"login": "o@example.com", "password": password, "csrfmiddlewaretoken": token},
        headers={"Cookie": f"csrftoken={token}", "Origin": given["MOBIUS_URL"]},
    )
    session = next(c for c in login.headers.get_list("Set-Cookie") if c.startswith("sessionid"))
    assert "Secure" in session
    console = direct.get("/operator/", headers={"Cookie": session.partition(";")[0]})
    assert "login" not in console.headers.get("Location", "")
    assert console.status_code < 400

    direct.headers["Authorization"] = f"Bearer {key}"
    patch = {"features": [feature("first", BASE)]}
    direct.patch(f"/api/v1/apps/{app}/interest-map/", json=patch).raise_for_status()
    done = f"/api/v1/apps/{app}/tasks/?status=completed"
    wait_for(lambda: direct.get(done).json()["results"], "the task's result")
