import socket
import subprocess
import sys
import tarfile

import pytest

from mobius_platform.local import ports
from tests.support.deployment import MOBIUS, ROOT, clean_environment


@pytest.fixture
def run(tmp_path):
    def run(*arguments, program=MOBIUS, **variables):
        environment = clean_environment() | {"MOBIUS_DATA_DIR": str(tmp_path / "data")} | variables
        command = [*program, *map(str, arguments)]
        return subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=300
        )

    return run


def assert_refused(done, message):
    assert done.returncode != 0
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_planning_imports_no_django(run):
    done = run("plan", "--help", PYTHONPROFILEIMPORTTIME="1")
    assert (done.returncode, "django" in done.stderr) == (0, False)


@pytest.mark.parametrize("speed", ["0", "-1", "nan", "inf", "fast"])
def test_an_impossible_speed_is_refused(run, speed):
    assert_refused(run("up", f"--speed={speed}"), "--speed")


def test_a_taken_port_is_named(run):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert_refused(run("up", "--port", port), f"Port {port} is taken")


def test_a_port_is_given_out_once_even_before_its_server_starts(monkeypatch):
    port = ports.free_port()
    monkeypatch.setattr(ports, "PRIVATE_PORTS", [port])
    with pytest.raises(StopIteration):
        ports.free_port()
    assert ports.is_free(port)


def test_a_data_folder_that_is_a_file_is_named(run, tmp_path):
    (tmp_path / "data").touch()
    assert_refused(run("up"), "Cannot keep data in")


def test_a_bad_setting_is_named(run):
    assert_refused(run("manage", "check", MOBIUS_SOLVER_THREADS="many"), "MOBIUS_SOLVER_THREADS")


def test_a_deployment_has_no_default_secret(run):
    assert_refused(run("web"), "MOBIUS_SECRET_KEY")


def test_production_settings_pass_the_deployment_check(run):
    manage = [sys.executable, ROOT / "manage.py"]
    done = run(
        *("check", "--deploy", "--fail-level=WARNING"),
        program=manage,
        MOBIUS_URL="https://example.com",
    )
    assert done.returncode == 0, done.stderr


def test_restore_says_why_a_file_is_no_backup(run, tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    with tarfile.open(tmp_path / "other.tar", "w") as archive:
        archive.add(tmp_path / "notes.txt", "files/../../../escaped")
    assert_refused(run("restore", "missing.tar"), "No such file")
    assert_refused(run("restore", "notes.txt"), "no tar file")
    assert_refused(run("restore", "other.tar"), "not a Mobius backup")
    assert not list(tmp_path.rglob("escaped"))
