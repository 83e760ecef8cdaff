"""Commands under a locale that knows only ASCII."""

import io
import subprocess
import sys

import pytest

from mobius_platform import cli
from tenants.keys import create_key
from tests.support.deployment import MOBIUS, PATIENCE_S, clean_environment
from tests.support.web import app  # noqa: F401  (a fixture)
from tests.support.world import BASE

# Python would otherwise take the C locale for UTF-8.
ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}
CLIENT = [sys.executable, "-m", "mobius_client"]


def run(*command, status=0, **variables):
    environment = clean_environment() | variables | ASCII
    done = subprocess.run(command, env=environment, capture_output=True, timeout=PATIENCE_S)
    assert (done.returncode, b"Traceback" in done.stderr) == (status, False), done.stderr
    return done.stderr if status else done.stdout


def test_an_emulation_prints_its_table_and_the_reports_path(tmp_path, kernels):
    options = ["--iterations", "5", "--policy", "mobius", "--out", tmp_path / "Åsa"]
    printed = run(*MOBIUS, "emulate", "near-far", *options)
    assert printed.endswith(bytes(tmp_path / "Åsa/report.html") + b"\n")
    assert printed.rpartition(b"Simulated.")[0].isascii()


@pytest.mark.parametrize("command", sorted(set(cli.COMMANDS) - {"manage"}))
def test_after_any_command_starts_all_text_can_be_printed(command, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    with pytest.raises(SystemExit, match="0"):
        cli.main([command, "--help"])
    print("α = 2 × Åsa's 🚁", flush=True)
    assert sys.stdout.buffer.getvalue().endswith(b"alpha = 2 x Asa's \\U0001f681\n")


def test_redirected_records_keep_their_names(app, service_environment):  # noqa: F811
    app.tenant.name = "Åsa 🚁"
    app.tenant.save()
    printed = run(*MOBIUS, "manage", "dumpdata", "tenants.Tenant", **service_environment)
    assert "Åsa 🚁" in printed.decode()


def test_the_client_takes_and_prints_any_name(app, web, tmp_path):  # noqa: F811
    client = [*CLIENT, "--url", web.url, "--app", str(app.pk)]
    key = {"MOBIUS_KEY": create_key(app=app)[1]}
    (tmp_path / "Dächer.csv").write_text(f"id,lon,lat\nb,{BASE[0]},{BASE[1]}\n")
    run(*client, "add", "Åsa", *map(str, BASE), "--properties", '{"by": "🚁"}', **key)
    run(*client, "upload", tmp_path / "Dächer.csv", **key)
    assert dict(app.tasks.values_list("key", "properties")) == {"Åsa": {"by": "🚁"}, "b": {}}
    assert rb'"\u00c5sa"' in run(*client, "tasks", **key)
    assert rb"\xc5sa" in run(*client, "add", "Åsa", "0", "0", status=1, **key)
