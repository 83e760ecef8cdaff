import io
import re
from datetime import date, datetime, timedelta

import pytest
import xlwt

from tests.support.upload_files import (
    HERE,
    open_document,
    places,
    read,
    refusal,
    unzipped,
    workbook,
    zipped,
)

ROWS = [["lon", "lat"], HERE]


def test_a_workbook_is_read_from_the_sheet_with_places():
    header = ["id", "lat", "lon", "earliest", "deadline", "service_s"]
    start = datetime.fromisoformat("2027-03-25T08:00")
    row = [7, 42.35, -71.11, start, date(2027, 3, 26), timedelta(minutes=2)]
    table = read(workbook(Notes=[["Read me"]], Roofs=[["Roofs"], [], header, row]))
    assert [(task["id"], task["properties"]) for task in table.features] == [
        (
            "7",
            {
                "service_s": 120,
                "earliest": "2027-03-25T08:00:00Z",
                "deadline": "2027-03-26T23:59:59Z",
            },
        )
    ]
    assert "“Notes”" in table.warnings[0]


def test_an_empty_template_is_passed_over():
    assert places(workbook(Template=ROWS[:1], Roofs=ROWS)) == [HERE]


def test_a_note_beside_the_table_is_kept():
    (task,) = read(workbook(A=[ROWS[0], [*HERE, None, "ask first"]])).features
    assert task["properties"] == {"Column 4": "ask first"}


def test_formulas_that_were_never_calculated_are_reported():
    table = read(workbook(A=[["lon", "lat", "service_s"], [*HERE, "=2*60"]]))
    assert "Formulas without a saved value" in table.warnings[0]
    assert "C2" in table.warnings[0]


@pytest.mark.parametrize(
    ("usual", "unusual"),
    [
        (b"schemas.openxmlformats.org/spreadsheetml/2006/", b"purl.oclc.org/ooxml/spreadsheetml/"),
        (b"</fills>", b"<fill/></fills>"),
        (b'W3CDTF">', b'W3CDTF">on '),
    ],
)
def test_what_excel_opens_is_read(usual, unusual):
    parts = unzipped(workbook(A=ROWS))
    changed = {name: part.replace(usual, unusual) for name, part in parts.items()}
    assert changed != parts
    assert places(zipped(changed)) == [HERE]


def old_workbook(rows):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("A")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            style = xlwt.easyxf(num_format_str="D-MMM-YY" if isinstance(value, date) else "General")
            sheet.write(number, column, value, style)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize("save", [old_workbook, open_document])
def test_xls_and_ods_read_as_xlsx_does(save):
    rows = [
        ["name", "lat", "lon", "deadline", "floors"],
        ["Café", 42.35, -71.11, date(2027, 3, 26), 3],
    ]
    assert read(save(rows)) == read(workbook(A=rows))


def test_a_small_ods_cannot_unfold_into_a_huge_sheet():
    assert re.search("limit|too large|damaged", refusal(open_document(ROWS, repeats=1_000_000)))
