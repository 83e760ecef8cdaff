import csv
import io
import tracemalloc
import unicodedata
from pathlib import PurePosixPath, PureWindowsPath
from zipfile import ZipFile

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from scheduling.results import packing, zip_stream
from scheduling.results.layout import ZipLayout
from scheduling.results.names import Paths, safe_name, stem_and_suffix
from scheduling.results.zip_stream import Member, zipped
from tests.support.results import bring_back
from tests.support.world import make_job

NOON = (2030, 5, 1, 12, 0, 0)


def opened(blocks):
    archive = ZipFile(io.BytesIO(b"".join(blocks)))
    assert archive.testzip() is None
    return archive


def download(api, job):
    return opened(api.get(f"jobs/{job.pk}/results.zip").streaming_content)


def table(archive):
    return list(csv.DictReader(io.StringIO(archive.read("results.csv").decode("utf-8-sig"))))


def test_files_are_named_by_task_and_the_table_leads_to_them(app, api):
    job = make_job(app, ["12 Main St", "12 MAIN st", "../../Büro", "=open"], floor=2)
    bring_back(job, "12 Main St", {"DJI_0001.JPG": b"one"}, cracks=3)
    bring_back(job, "12 MAIN st", {"DJI_0001.JPG": b"two"})
    bring_back(job, "../../Büro", {"north.jpg": b"three", "..\\south.jpg": b"four"})
    bring_back(make_job(app, ["other"]), "other", {"a.jpg": b"of another job"})

    archive = download(api, job)
    files = {name: archive.read(name) for name in archive.namelist() if name != "results.csv"}
    assert files == {
        "files/12-Main-St.JPG": b"one",
        "files/12-MAIN-st-2.JPG": b"two",
        "files/Büro-north.jpg": b"three",
        "files/Büro-south.jpg": b"four",
    }
    rows = table(archive)
    assert [(row["name"], row["status"]) for row in rows[2:]] == [
        ("../../Büro", "completed"),
        ("'=open", "pending"),
    ]
    assert (rows[0]["result.cracks"], rows[0]["properties.floor"]) == ("3", "2")
    assert {path for row in rows for path in row["files"].split()} == set(files)


def test_a_file_erased_during_the_download_is_listed_as_missing(app, api):
    job = make_job(app)
    gone = bring_back(job, "a", {"a.jpg": b"one"}).files.get()
    bring_back(job, "b", {"b.jpg": b"two"})
    response = api.get(f"jobs/{job.pk}/results.zip")
    gone.content.delete()
    archive = opened(response.streaming_content)
    assert archive.namelist() == ["files/b.jpg", "results.csv", "missing-files.txt"]
    assert archive.read("missing-files.txt") == b"files/a.jpg\n"


def test_a_layout_can_move_files_and_add_its_own(app):
    class Flat(ZipLayout):
        def path(self, task, file):
            return "images/photo.jpg"

        def other_files(self, paths):
            return {"list.txt": (f"{path}\n" for path in paths.values())}

    job, packing_list = make_job(app), io.BytesIO()
    bring_back(job, "a", {"a.jpg": b"one", "b.jpg": b"two"})
    packing.write_list(job.tasks.all(), Flat(), app.region.zone, packing_list)
    packing_list.seek(0)
    archive = opened(packing.stream(packing_list))
    assert archive.read("list.txt") == b"images/photo.jpg\nimages/photo-2.jpg\n"
    assert [row["files"] for row in table(archive)] == ["images/photo.jpg images/photo-2.jpg", ""]


@pytest.mark.parametrize("limit", ["ZIP64_FROM_BYTES", "ZIP64_FROM_MEMBERS"])
def test_zip64_records_can_be_read(monkeypatch, limit):
    """`benchmarks/results_zip.py` passes the true limits."""
    monkeypatch.setattr(zip_stream, limit, 3)
    contents = {"a": b"", "b": b"x" * 600_000, "c": b"last"}
    members = (Member(name, NOON, io.BytesIO(data), len(data)) for name, data in contents.items())
    blocks = list(zipped(members))
    assert b"PK\6\6" in blocks[-1]
    archive = opened(blocks)
    assert {name: archive.read(name) for name in archive.namelist()} == contents
    assert archive.getinfo("c").date_time == NOON


def test_memory_grows_neither_with_files_nor_with_their_size():
    large = io.BytesIO(bytes(20_000_000))

    def members():
        yield Member("large", NOON, large, 20_000_000)
        yield from (Member(f"{n:0>200}", NOON, io.BytesIO(b"x"), 1) for n in range(10_000))

    tracemalloc.start()
    try:
        assert sum(map(len, zipped(members()))) > 24_000_000
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.text(max_size=120) | st.text("aA-2./\\", max_size=4), max_size=12))
@example(["NUL.jpg", "com1", "a.", "é", "e\u0301", "\u202egpj.exe", "屋" * 100])
@example(["a", "a-2", "a", "a", "a-3"])
def test_any_names_unpack_apart_and_inside_the_folder(texts):
    paths = Paths()
    claimed = [paths.claim("".join(stem_and_suffix(text))) for text in texts]
    claimed += [paths.claim(safe_name(text)) for text in texts]
    assert len({unicodedata.normalize("NFC", name).lower() for name in claimed}) == len(claimed)
    for name in claimed:
        assert PureWindowsPath(name).name == PurePosixPath(name).name == name
        assert not PureWindowsPath(name).is_reserved()
        assert name.isprintable() and not set(name) & set('<>:"|?* ')
        assert name[0] not in ".-" and name[-1] != "." and len(name.encode()) < 100
