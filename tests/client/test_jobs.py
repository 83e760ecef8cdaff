import subprocess
import sys
import tarfile
import zipfile
from io import BytesIO
from itertools import islice

import pytest

from mobius_client import task
from tenants.keys import create_key
from tests.jobs.steps import end
from tests.support.deployment import PATIENCE_S, ROOT, clean_environment
from tests.support.world import make_job, near

RELEASE_1 = "806833d"
OLD_PROGRAM = """
import sys
from itertools import islice
import mobius_client
assert mobius_client.__file__.startswith(sys.path[0]) and not hasattr(mobius_client, "Jobs")
with mobius_client.Client() as client:
    print(*(event.type for event in islice(client.events(after=0), 4)))
    print(*(result.key for result in islice(client.results(after=0), 2)))
    print(client.replace([])["cancelled"], len(list(client.tasks())))
"""


def test_a_program_orders_waits_retries_and_collects(new_client, app, tmp_path):
    client, features = new_client(), [task(key, near(100, 0)) for key in "ab"]
    assert len(client.jobs.preview(features)["features"]) == 2
    job = client.jobs.create("Roofs", iter(features))
    with pytest.raises(TimeoutError):
        client.jobs.wait(job, timeout=0)
    end(stored := app.jobs.get(), a="failed", b="expired")
    assert client.jobs.wait(job["id"])["counts"]["failed"] == 1
    assert client.jobs.retry(job)["counts"]["pending"] == 2
    end(stored, a="completed", b="completed")

    assert [result.job for result in islice(client.results(), 2)] == [job["id"]] * 2
    with zipfile.ZipFile(client.jobs.download(job, tmp_path / "roofs.zip")) as archive:
        assert archive.testzip() is None and "results.csv" in archive.namelist()


def test_a_shell_orders_a_file_once_and_repeats_it(run, app, tmp_path):
    (file := tmp_path / "roofs.csv").write_text("id,lon,lat\nr1,{},{}".format(*near(100, 0)))
    cameras = "--option", 'defaults={"sensors": ["camera"]}'
    create = "job", "create", "Åsa's", file, *cameras, "--idempotency-key", "k"
    [job], [again] = run(*create), run(*create)
    assert [listed["id"] for listed in run("job", "list")] == [job["id"]] == [again["id"]]
    assert [task["sensors"] for task in run("tasks", "--job", job["id"])] == [["camera"]]

    [job] = run("job", "repeat", job["id"], "--days", "monday,friday", "--at", "08:00")
    assert job["calendar"]["days"] == ["monday", "friday"]
    assert "not finished" in run("job", "wait", job["id"], "--timeout", 0, status=1)
    assert run("job", "cancel", job["id"], "--keep-calendar")[0]["calendar"]
    assert run("job", "stop-repeating", job["id"])[0]["calendar"] is None
    assert "calendar.at" in run("job", "preview", file, "--days", "monday", status=1)


def test_the_client_of_release_1_reads_past_a_jobs_events(web, app, tmp_path):
    command = ["git", "archive", f"{RELEASE_1}:sdk", "mobius_client"]
    old = subprocess.run(command, cwd=ROOT, capture_output=True)
    if old.returncode:
        pytest.skip("this checkout lacks the history of release 1")
    with tarfile.open(fileobj=BytesIO(old.stdout)) as archive:
        archive.extractall(tmp_path)
    for key in "ab":
        end(make_job(app, [key]), **{key: "completed"})
    make_job(app, ["open"])
    login = {"MOBIUS_URL": web.url, "MOBIUS_APP": str(app.pk), "MOBIUS_KEY": create_key(app=app)[1]}
    (tmp_path / "program.py").write_text(OLD_PROGRAM)
    printed = subprocess.check_output(
        [sys.executable, tmp_path / "program.py"],
        env=clean_environment() | login,
        text=True,
        timeout=PATIENCE_S,
    )
    assert printed.splitlines() == [" ".join(["task.completed job.finished"] * 2), "a b", "0 3"]
