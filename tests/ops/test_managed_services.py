"""A deployment as a cloud offers it: PgBouncer, a bucket, and a database without a superuser."""

import io
import json
import subprocess
import tarfile
import zipfile
from contextlib import closing
from urllib.parse import urlsplit

import boto3
import httpx
import psycopg
import pytest
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client

from fleet import reports
from fleet.drivers.http.keys import issue_key
from mobius_operations.removal.erasing import erase_files
from mobius_platform import addresses
from mobius_platform.bucket import BucketStorage
from mobius_platform.local.ports import LOOPBACK, free_port
from mobius_platform.monitoring.health import check_health
from scheduling.models import ResultFile
from scheduling.tasks.bundle import write_bundle
from tenants.keys import create_key
from tests.api.calls import Api, make_file, wish
from tests.support.deployment import MOBIUS, PATIENCE_S
from tests.support.outside_services import pgbouncer, s3_server
from tests.support.results import bring_back
from tests.support.sorties import issue, statuses, visit
from tests.support.web import WebServer, receive
from tests.support.world import make_app, make_drone, make_job, make_region, near

BUCKET = "mobius"
PHOTO = bytes(range(256)) * 8000  # more than is kept in memory
TASKS = 2500  # more than one batch of an export


@pytest.fixture(scope="module")
def s3():
    with s3_server() as variables, pytest.MonkeyPatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        bucket = boto3.Session().resource("s3").create_bucket(Bucket=BUCKET)
        yield variables, bucket


@pytest.fixture
def bucket(s3, settings):
    """This process keeps its files in it."""
    use_files_url(settings, f"s3://{BUCKET}/live")
    yield s3[1]
    s3[1].objects.delete()


@pytest.fixture
def environment(s3, service_environment, tmp_path):
    """So does a process that gets this, and it shares no folder."""
    own = {"MOBIUS_FILES_URL": f"s3://{BUCKET}/live", "MOBIUS_DATA_DIR": str(tmp_path / "data")}
    return service_environment | s3[0] | own


@pytest.fixture(scope="module")
def pooled_url(data_folder, service_environment):
    with pgbouncer(data_folder, service_environment["DATABASE_URL"]) as url:
        yield url


@pytest.fixture
def app(transactional_db):
    return make_app(make_region())


@pytest.fixture
def sortie(app):
    """A drone, and a stop that it is to report."""
    drone, stop = make_drone(app.region, driver="http"), visit(app, near(100))
    issue(drone, stop)
    return drone, stop


def use_files_url(settings, url):
    settings.MOBIUS_FILES_URL = url
    settings.STORAGES = settings.STORAGES | {"default": addresses.file_storage(url)}


def keys_in(bucket):
    return sorted(stored.key for stored in bucket.objects.all())


def mobius(*arguments, **variables):
    command = [*MOBIUS, *map(str, arguments)]
    return subprocess.run(
        command, env=variables, capture_output=True, text=True, timeout=PATIENCE_S
    )


def test_a_web_server_behind_pgbouncer_needs_no_folder(
    app, sortie, bucket, environment, pooled_url, data_folder, tmp_path
):
    drone, stop = sortie
    with (
        WebServer(data_folder, environment | {"DATABASE_URL": pooled_url}) as web,
        web.socket(app, after=0) as socket,
        httpx.Client(base_url=f"{web.url}/api/v1/", timeout=PATIENCE_S, trust_env=False) as api,
    ):
        api.headers["Authorization"] = f"Bearer {issue_key(drone=drone)}"
        report = {"data": {"result": "{}"}, "files": {"files": ("roof.jpg", PHOTO, "image/jpeg")}}
        api.post(f"drone/stops/{stop.stop_id}/result/", **report).raise_for_status()
        [file] = receive(socket)["data"]["files"]

        api.headers["Authorization"] = f"Bearer {create_key(app=app)[1]}"
        assert api.get(web.url + file["url"]).content == PHOTO
        root = f"apps/{app.pk}/"
        features = [wish(f"task {number}", floor=number) for number in range(TASKS)]
        upload = {"file": ("map.geojson", json.dumps({"features": features}))}
        api.post(root + "imports/", files=upload).raise_for_status()
        assert len(api.get(root + "interest-map/").json()["features"]) == TASKS
        assert len(api.get(root + "export.geojson").json()["features"]) == TASKS + 1
        assert len(api.get(root + "export.csv").text.splitlines()) == TASKS + 2
        api.put(root + "interest-map/", json={"features": features[:1]}).raise_for_status()
        assert app.tasks.filter(status="cancelled").count() == TASKS - 1
    assert "Traceback" not in web.child.log.read_text()
    assert keys_in(bucket) == [f"live/{ResultFile.across_tenants.get().content.name}"]
    assert not (tmp_path / "data/files").exists()


def test_a_query_can_be_read_in_chunks_behind_pgbouncer(app, pooled_url, monkeypatch):
    connection.close()
    monkeypatch.setitem(connection.settings_dict, "PORT", urlsplit(pooled_url).port)
    with closing(connection):
        assert list(app.tenant.apps.iterator()) == [app]


def test_a_backup_through_pgbouncer_is_refused(db, service_environment, pooled_url, tmp_path):
    done = mobius(
        "backup", tmp_path / "a.tar", **service_environment | {"DATABASE_URL": pooled_url}
    )
    assert (done.returncode, "PostgreSQL's own address" in done.stderr) == (1, True)


def test_a_zip_streams_from_a_bucket_and_its_reader_holds_no_connection(
    app, bucket, environment, data_folder
):
    job, large = make_job(app, "abc", name="Dächer"), PHOTO * 12  # more than sockets buffer
    bring_back(job, "a", {"a.jpg": large})
    erased = bring_back(job, "b", {"b.jpg": PHOTO}).files.get()
    bring_back(job, "c", {"c.jpg": PHOTO})
    root, key = f"/api/v1/apps/{app.pk}/", {"Authorization": f"Bearer {create_key(app=app)[1]}"}
    with (
        WebServer(data_folder, environment | {"MOBIUS_DATABASE_POOL": "1"}) as web,
        httpx.Client(base_url=web.url, headers=key, timeout=PATIENCE_S, trust_env=False) as api,
        api.stream("GET", f"{root}jobs/{job.pk}/results.zip") as response,
    ):
        blocks = response.iter_bytes()
        first = next(blocks)
        api.get(root).raise_for_status()  # with the only connection there is
        erased.content.delete()  # which the server cannot have read yet
        archive = zipfile.ZipFile(io.BytesIO(b"".join([first, *blocks])))
    assert (archive.read("files/a.jpg"), archive.read("files/c.jpg")) == (large, PHOTO)
    assert archive.read("missing-files.txt") == b"files/b.jpg\n"
    assert "D%C3%A4cher.zip" in response.headers["Content-Disposition"]
    assert "Traceback" not in web.child.log.read_text()


def test_an_owner_who_is_no_superuser_restores_into_a_bucket(app, bucket, environment, tmp_path):
    file, saved = make_file(app), tmp_path / "saved.tar"
    done = mobius("backup", saved, **environment)
    assert done.returncode == 0, done.stderr
    with tarfile.open(saved) as archive:
        assert archive.getnames() == ["database.dump", f"files/{file.content.name}"]

    with connection.cursor() as cursor:
        cursor.execute("CREATE ROLE plain LOGIN PASSWORD 'plain'")
        cursor.execute("CREATE DATABASE restored OWNER plain")
    administrator = environment["DATABASE_URL"].rpartition("/")[0] + "/restored"
    owner = "postgresql://plain:plain@" + administrator.partition("@")[2]
    elsewhere = environment | {"DATABASE_URL": owner, "MOBIUS_FILES_URL": f"s3://{BUCKET}/new"}
    assert "CREATE EXTENSION postgis" in mobius("restore", saved, **elsewhere).stderr
    assert keys_in(bucket) == [f"live/{file.content.name}"]

    with psycopg.connect(administrator) as database:
        database.execute("CREATE EXTENSION postgis")
    done = mobius("restore", saved, **elsewhere)
    assert done.returncode == 0, done.stderr
    assert bucket.Object(f"new/{file.content.name}").get()["Body"].read() == file.content.read()
    with psycopg.connect(owner) as database:
        renamed = database.execute("UPDATE tenants_app SET name = 'mine' RETURNING id")
        assert renamed.fetchall() == [(app.pk,)]


def test_a_file_is_stored_outside_the_reports_lock_and_only_once(sortie, bucket, monkeypatch):
    (drone, stop), save, locked = sortie, BucketStorage._save, []

    def watched_save(*arguments):
        locked.append(connection.in_atomic_block)
        return save(*arguments)

    monkeypatch.setattr(BucketStorage, "_save", watched_save)
    for _ in range(2):
        files = [ContentFile(b"pixels", "roof.jpg")]
        reports.report_done(drone=drone, stop_id=stop.stop_id, result={}, files=files)
    assert (locked, len(keys_in(bucket))) == ([False, False], 1)


def test_while_the_bucket_is_away_callers_are_told_to_try_again(
    app, sortie, bucket, settings, monkeypatch
):
    (drone, stop), file = sortie, make_file(app)
    assert check_health().checks["files"] == "ok"
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://{LOOPBACK}:{free_port()}")
    use_files_url(settings, f"s3://{BUCKET}/live")
    report = Client(headers={"Authorization": f"Bearer {issue_key(drone=drone)}"}).post(
        f"/api/v1/drone/stops/{stop.stop_id}/result/",
        {"files": SimpleUploadedFile("roof.jpg", b"pixels")},
    )
    assert (report.status_code, statuses(stop)) == (503, ["scheduled"])
    assert Api(app).get(file.url).status_code == 503


def test_a_bucket_that_does_not_exist_fails_the_health_check(db, bucket, settings):
    use_files_url(settings, "s3://misspelt")
    health = check_health()
    assert (health.checks["files"], health.ready) == ("unreachable or refused", True)


def test_a_file_that_the_bucket_has_lost_is_not_found(app, bucket):
    file = make_file(app)
    bucket.objects.delete()
    assert Api(app).get(file.url).status_code == 404


def test_an_apps_files_are_exported_from_the_bucket_and_erased_there(app, bucket):
    file, bundle = make_file(app), io.BytesIO()
    write_bundle(app, bundle)
    assert zipfile.ZipFile(bundle).read(f"files/{file.pk}/roof.jpg") == file.content.read()
    list(erase_files(ResultFile.across_tenants.all()))
    assert keys_in(bucket) == []
