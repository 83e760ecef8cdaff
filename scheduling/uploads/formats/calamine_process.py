"""The program in which calamine meets an `.xls`, `.xlsb` or `.ods`. It imports nothing of Mobius.

calamine lays a sheet out whole, so two cells far apart can ask for gigabytes.
"""

import json
import sys
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum


def main() -> None:
    request = json.load(sys.stdin)
    try:
        answer = _sheets(request)
    except PasswordError:
        answer = {"error": "The workbook has a password. Save it without one, as .xlsx or CSV."}
    except Exception:  # calamine has one for each kind of damage
        answer = {"error": "The workbook is damaged, or is no workbook. Save it as .xlsx or CSV."}
    Path("answer.json").write_text(json.dumps(answer))


def _sheets(request: dict[str, Any]) -> dict[str, Any]:
    book, sheets, cells = CalamineWorkbook.from_path(request["file"]), [], 0
    shown = [
        about.name
        for about in book.sheets_metadata
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
    ]
    for name in shown[: request["max_sheets"]]:
        sheet = book.get_sheet_by_name(name)
        cells += (sheet.total_height + 1) * (sheet.total_width + 1)
        if cells > request["max_cells"]:
            limit = f"{request['max_cells']:,}"
            return {"error": f"There are more than {limit} cells, the limit. Split the file."}
        rows = enumerate(sheet.to_python(skip_empty_area=False), 1)
        filled = [(n, list(map(_cell, row))) for n, row in rows if any(c != "" for c in row)]
        sheets.append({"name": name, "rows": filled})
    return {"sheets": sheets}


def _cell(value: Any) -> Any:
    """As it would be read from an .xlsx."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date | time):
        return value.isoformat()
    return value.strip() if isinstance(value, str) else value


if __name__ == "__main__":
    main()
