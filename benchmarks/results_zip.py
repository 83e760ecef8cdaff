"""A job's zip through a real web server: its memory, and whether unpackers accept what came.

The stored files are sparse, so they take no disk, but the zip that is received takes all its size.
"""

import argparse
import os
import shutil
import subprocess
import time
import uuid
from pathlib import Path
from zipfile import ZipFile

import httpx
import psutil
from interest_map import LAT, LON, add_app
from private_database import private_database

from mobius_platform import processes
from mobius_platform.local import ports
from mobius_platform.local.child import stop

MB = 1024**2


def add_job(app, files, size):
    from django.conf import settings

    from scheduling.jobs.creating import create_job
    from scheduling.models import ResultFile
    from scheduling.tasks.features import point_feature
    from scheduling.tasks.validation import read_features

    features = [point_feature(f"roof {n}", (LON, LAT), {}) for n in range(files // 20 or 1)]
    job = create_job(app=app, name="Roofs", specs=read_features(app, features))
    stored = Path(settings.MEDIA_ROOT, str(uuid.uuid4()))
    stored.parent.mkdir(exist_ok=True)
    with stored.open("wb") as content:
        content.write(os.urandom(1000))
        content.truncate(size)
    ResultFile.across_tenants.bulk_create(
        ResultFile(task_id=task, name=f"{n}.jpg", size=size, content=stored.name)
        for task in job.tasks.values_list("pk", flat=True)
        for n in range(min(files, 20))
    )
    return job


def download(api, job, server, path):
    """The web server's peak memory, and the CPU time that it took."""
    peak, cpu_s, looked_at = 0, sum(server.cpu_times()[:2]), 0.0
    with api.stream("GET", f"jobs/{job.pk}/results.zip") as response, path.open("wb") as file:
        response.raise_for_status()
        for block in response.iter_raw():
            file.write(block)
            if time.monotonic() > looked_at + 0.1:
                peak, looked_at = max(peak, server.memory_info().rss), time.monotonic()
    return peak, sum(server.cpu_times()[:2]) - cpu_s


def check(path, files):
    with ZipFile(path) as archive:
        names = archive.namelist()
        archive.read(names[-2])  # which checks its sum
    if len(set(names)) != files + 1:
        raise SystemExit(f"Expected {files} files and the table, but found {len(names)} members.")
    if shutil.which("unzip"):
        subprocess.run(["unzip", "-tq", path, *names[:2], *names[-2:]], check=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=10)
    size = int(parser.parse_args().gigabytes * 1024 * MB / 1000)
    os.environ.setdefault("MOBIUS_LOG_LEVEL", "warning")
    with private_database() as (folder, _):
        from tenants.keys import create_key

        app, port = add_app(), ports.free_port()
        app.tenant.max_stored_mb = 2000 * size // MB + 1024
        app.tenant.save()
        os.environ["MOBIUS_URL"] = url = f"http://127.0.0.1:{port}"
        key = {"Authorization": f"Bearer {create_key(app=app)[1]}"}
        api = httpx.Client(
            base_url=f"{url}/api/v1/apps/{app.pk}/", headers=key, timeout=300, trust_env=False
        )
        web, path = folder.child("web", processes.web(ports.LOOPBACK, port)), folder.path / "a.zip"
        web.start()
        try:
            web.wait_until(lambda: ports.is_listening(port))
            for files, each in ((20, size), (1000, size), (70_000, 2000)):
                job = add_job(app, files, each)
                peak, cpu_s = download(api, job, psutil.Process(web.process.pid), path)
                print(f"{files:,} files, {path.stat().st_size / MB:,.0f} MB:", end=" ")
                print(f"at most {peak / MB:.0f} MB in memory, {cpu_s:.1f} s of CPU", flush=True)
                check(path, files)
        finally:
            stop([web])


if __name__ == "__main__":
    main()
