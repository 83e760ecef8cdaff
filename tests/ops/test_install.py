"""The wheel. With `--installs` it, and a git URL, also go into new venvs, which takes minutes."""

import json
import re
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.deployment import ROOT, Platform, clean_environment, wait_for

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=clean_environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def build(source, out):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", out, cwd=source)
    return next(out.glob("*.whl"))


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build(ROOT, tmp_path_factory.mktemp("dist"))


@pytest.fixture(scope="module")
def client_wheel(tmp_path_factory):
    return build(ROOT / "sdk", tmp_path_factory.mktemp("dist"))


def test_the_wheel_holds_every_file_of_every_package(wheel):
    packages = [
        "platform/mobius_platform",
        "platform/mobius_operations",
        "platform/mobius_core",
        "tenants",
        "fleet",
        "scheduling",
        "frontend",
    ]
    files = {
        str(path.relative_to((ROOT / package).parent))
        for package in packages
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    data = ["scheduling/emulation/scenarios/aerial.toml", "scheduling/emulation/report.html"]
    assert {*data, "frontend/templates/base.html", "frontend/static/mobius/js/map.js"} <= files
    assert files <= set(zipfile.ZipFile(wheel).namelist())


def test_either_wheel_works_once_the_other_is_uninstalled(wheel, client_wheel, tmp_path):
    venv.create(tmp_path)
    scripts, (packages,) = tmp_path / "bin", tmp_path.glob("lib/*/site-packages")
    # This lends it the dependencies, but not the checkout: .pth files in there are not read.
    (packages / "lent.pth").write_text(sysconfig.get_path("purelib"))

    def pip(*arguments):
        run(scripts / "python", "-m", "pip", "--disable-pip-version-check", *arguments, cwd="/")

    alone = ["--no-deps", "--no-index", "--no-compile", "--ignore-installed"]
    pip("install", *alone, client_wheel, wheel)
    pip("uninstall", "--yes", "mobius-platform")
    run(scripts / "mobius-client", "--help", cwd="/")

    pip("install", *alone, wheel)
    pip("uninstall", "--yes", "mobius-client")
    run(scripts / "mobius", "--version", cwd="/")
    run(scripts / "mobius-client", "--help", cwd="/")


def pins(name):
    lines = (ROOT / name).read_text().splitlines()
    found = [Requirement(line) for line in lines if not line.startswith("#")]
    return {canonicalize_name(pin.name): next(iter(pin.specifier)).version for pin in found}


def test_the_pins_meet_what_the_package_asks_for():
    project, running, developing = (
        PROJECT["project"],
        pins("requirements.txt"),
        pins("requirements-dev.txt"),
    )
    assert running.items() <= developing.items()
    for wanted, pinned in [
        (project["dependencies"], running),
        (project["optional-dependencies"]["dev"], developing),
    ]:
        for requirement in map(Requirement, wanted):
            assert pinned[canonicalize_name(requirement.name)] in requirement.specifier


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_new_venv_runs_the_demo_and_the_emulator(source, wheel, tmp_path, pytestconfig):
    if not pytestconfig.getoption("installs"):
        pytest.skip("takes minutes: run with --installs")
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    package = wheel if source == "wheel" else f"git+{ROOT.as_uri()}"
    run(tmp_path / "venv/bin/pip", "install", package, cwd=tmp_path)
    mobius = tmp_path / "venv/bin/mobius"

    platform = Platform(tmp_path / "data", "--demo", program=[mobius])
    try:
        platform.start()
        assets = re.findall(r'"(/static/[^"]+)"', platform.get("/accounts/login/").text)
        assert assets
        for asset in [*assets, "/static/plotly/plotly.min.js", "/static/leaflet/leaflet.js"]:
            assert platform.get(asset).status_code == 200, asset
        done = "SELECT FROM scheduling_task WHERE status = 'completed'"
        wait_for(lambda: platform.rows(done), "the example apps' first result")
    finally:
        platform.stop()

    run(mobius, "emulate", "aerial", "--seconds", "0.1", "--out", "out", cwd=tmp_path)
    assert json.loads((tmp_path / "out/summary.json").read_text())
    assert (tmp_path / "out/report.html").stat().st_size
