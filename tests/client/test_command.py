import json
import subprocess
import sys
import zipfile

from mobius_platform.local.ports import free_port
from tests.support.deployment import ROOT
from tests.support.world import near


def test_a_shell_can_ask_for_tasks_and_read_each_result_once(run, complete, tmp_path):
    cursor = "--cursor", tmp_path / "cursor"
    for key in "abc":
        run("add", key, *near(100, 0), "--properties", '{"floor": 2}', *cursor)
    (tmp_path / "map.json").write_text(json.dumps(run("map")[0]))
    assert run("replace", tmp_path / "map.json")[0]["unchanged"] == 3
    run("cancel", "c")
    assert [task["key"] for task in run("tasks", "--status", "pending")] == ["a", "b"]
    complete("a")
    complete("b")
    for key in "ab":
        [event] = run("results", "--count", 1, *cursor)
        assert (event["data"]["key"], event["data"]["properties"]) == (key, {"floor": 2})
    assert run("events", "--timeout", 0.1, *cursor) == []


def test_failures_are_one_line_and_exit_1(run, tmp_path):
    assert "'far'" in run("add", "far", 0, 0, status=1)
    assert "absent.json" in run("replace", tmp_path / "absent.json", status=1)
    assert "is not JSON" in run("replace", __file__, status=1)
    nobody = "--url", f"http://127.0.0.1:{free_port()}", "--retry-for", 0
    assert "No answer" in run(*nobody, "app", status=1)
    assert "no connection" in run(*nobody, "events", "--after", 0, "--timeout", 0, status=1)


def test_the_wheel_is_typed_and_needs_no_django(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT / "sdk", check=True, capture_output=True)
    [wheel] = tmp_path.glob("mobius_client-*.whl")
    assert "mobius_client/py.typed" in zipfile.ZipFile(wheel).namelist()
    script = (
        f"import sys; sys.path.insert(0, {str(wheel)!r}); sys.modules['django'] = None;"
        "import mobius_client.cli as cli; print(cli.__file__); cli.main(['--help'])"
    )
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert shown.stdout.startswith(str(wheel)) and "usage: mobius-client" in shown.stdout
