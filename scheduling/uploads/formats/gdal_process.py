"""The program in which GDAL meets an upload, with one driver and little memory and time.

It takes a request on standard input and writes `answer.json` in its working folder.
It imports nothing of Mobius.
"""

import json
import os
import re
import sqlite3
import sys
from contextlib import closing, suppress
from datetime import date
from pathlib import Path
from typing import Any

UNDEFINED_CRS = re.compile(r"^$|^undefined|^(LOCAL_CS|ENGCRS)|\[\"undefined", re.IGNORECASE)

Columns = tuple[list[str], Any, list[Any]]  # names, geometries in WKB, and the cells of each name


class Refusal(Exception):
    """With a message for the person who sent the file."""


def main() -> None:
    request = json.load(sys.stdin)
    os.environ["SHAPE_RESTORE_SHX"] = "NO" if _has_indexes() else "YES"
    # pyogrio would load these for features that are not used here, which doubles the start.
    sys.modules |= dict.fromkeys(("pandas", "geopandas", "pyarrow", "pyproj"))  # type: ignore[arg-type]
    warnings: list[str] = []
    try:
        answer: dict[str, Any] = {"layers": _layers(request, warnings), "warnings": warnings}
    except Refusal as refusal:
        answer = {"error": str(refusal)}
    Path("answer.json").write_text(json.dumps(answer, default=str))


def _has_indexes() -> bool:
    return all(path.with_suffix(".shx").exists() for path in Path().glob("*.shp"))


def _layers(request: dict[str, Any], warnings: list[str]) -> list[dict[str, Any]]:
    sources = request["sources"]
    if request["driver"] == "GPKG":
        sources = _geopackage_tables(sources[0]["file"], warnings)
    _check(len(sources), request["max_layers"], "layers")
    _keep_only_driver(request["driver"])
    import pyogrio
    import shapely

    layers, features, corners, cells = [], 0, 0, 0
    for source in sources:
        info = pyogrio.read_info(source["file"], force_feature_count=True, **_how(source))
        features += info["features"]
        cells += info["features"] * len(info["fields"])
        _check(features, request["max_features"], "features")
        _check(cells, request["max_cells"], "values")
        read = _read_table if "table" in source else _read_shapefile
        names, shapes, columns = read(source, info, warnings)
        geometries: Any = shapely.from_wkb(shapes, on_invalid="fix")
        corners += int(shapely.get_num_coordinates(geometries).sum())
        _check(corners, request["max_corners"], "points and corners")
        outlines = [None if shape is None else shape.__geo_interface__ for shape in geometries]
        rows = list(zip(outlines, *columns, strict=True))
        layers.append({"name": source["name"], "crs": source["crs"], "fields": names, "rows": rows})
    return layers


def _read_shapefile(source: dict[str, Any], info: Any, warnings: list[str]) -> Columns:
    about, _, shapes, columns = _read(source, info)
    texts = [about["fields"].tolist()]
    for number, (kind, column) in enumerate(zip(about["dtypes"], columns, strict=True)):
        cells = [_cell(cell, str(kind)) for cell in column.tolist()]
        texts.append(list(map(_date, cells)) if number in source["dates"] else cells)
    names, *cells = (_decoded(text, source, warnings) for text in texts)
    return names, shapes, cells


def _read_table(source: dict[str, Any], info: Any, warnings: list[str]) -> Columns:
    """SQLite gives the cells as they are. Through GDAL, one bad date or letter fails the file."""
    _, ids, shapes, _ = _read(source, info, columns=[], return_fids=True)
    names, columns = info["fields"].tolist(), []
    with closing(sqlite3.connect(source["file"])) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        database.text_factory = lambda data: data.decode(errors="replace")
        for name, kind in zip(names, info["dtypes"], strict=True):
            query = f"SELECT {_quoted(name)} FROM {_quoted(source['table'])} ORDER BY _rowid_"
            columns.append([_cell(cell, str(kind)) for (cell,) in database.execute(query)])
            _note_replacements(columns[-1], "utf-8", warnings)
    return names, shapes[ids.argsort()], columns


def _read(source: dict[str, Any], info: Any, **options: Any) -> Any:
    from pyogrio import raw

    # Reading past the end would raise the error of any broken geometry on the way.
    count = info["features"]
    return raw.read(source["file"], max_features=count, force_2d=True, **_how(source), **options)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _how(source: dict[str, Any]) -> dict[str, Any]:
    """Latin-1 gives a .dbf's bytes. Otherwise one letter cut in half would fail the file."""
    return {"layer": source.get("table"), "encoding": source.get("encoding") and "ISO-8859-1"}


def _cell(value: Any, kind: str) -> Any:
    """NumPy turns whole numbers into floats when one of them is missing."""
    if isinstance(value, bytes) or value != value:
        return None
    if kind == "bool" and value in (0, 1):
        return bool(value)
    is_whole = isinstance(value, float) and kind.startswith("int") and value.is_integer()
    return int(value) if is_whole else value


def _date(text: str | None) -> str | None:
    """What is no date stays as it was written, so that an error can name it and its row."""
    if not text or not text.strip("0"):
        return None
    with suppress(ValueError):
        return date.fromisoformat(text).isoformat()
    return text


def _decoded(cells: list[Any], source: dict[str, Any], warnings: list[str]) -> list[Any]:
    """Without a .cpg, GDAL takes UTF-8 for Latin-1."""
    how = (source["encoding"], "replace") if source["encoding"] else ("utf-8", "strict")
    try:
        texts = [c.encode("latin-1").decode(*how) if isinstance(c, str) else c for c in cells]
    except UnicodeError:
        name = source["name"][:60]
        warnings.append(f"“{name}” has no .cpg. If letters look wrong, set the option encoding")
        return cells
    _note_replacements(texts, how[0], warnings)
    return texts


def _note_replacements(cells: list[Any], encoding: str, warnings: list[str]) -> None:
    if any("\ufffd" in cell for cell in cells if isinstance(cell, str)):
        warnings.append(f"Bytes that are not valid {encoding} were replaced with �")


def _keep_only_driver(driver: str) -> None:
    """GDAL picks a driver by content, and some drivers open what a file names."""
    import pyogrio
    from pyogrio._ogr import _register_drivers

    pyogrio.set_gdal_config_options({"GDAL_SKIP": ",".join(set(pyogrio.list_drivers()) - {driver})})
    _register_drivers()
    if set(pyogrio.list_drivers()) != {driver}:
        raise Refusal("This server's GDAL cannot be restricted, so the file was not read.")


def _geopackage_tables(file: str, warnings: list[str]) -> list[dict[str, Any]]:
    """Leaves GDAL nothing but plain tables: views, triggers and virtual tables are programs."""
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        database.executescript("PRAGMA trusted_schema = OFF; PRAGMA writable_schema = ON")
        database.execute(
            "DELETE FROM sqlite_master WHERE type NOT IN ('table', 'index') OR rootpage = 0"
            " OR sql NOT LIKE 'CREATE %' OR (type = 'table' AND sql NOT LIKE 'CREATE TABLE%')"
            " OR (type = 'index' AND sql NOT LIKE 'CREATE INDEX%'"
            " AND sql NOT LIKE 'CREATE UNIQUE INDEX%')"
        )
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        tables = {name.lower() for (name,) in database.execute("SELECT name FROM sqlite_master")}
        if not {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= tables:
            raise Refusal("This SQLite file is not a GeoPackage with features.")
        systems = {row["srs_id"]: _crs(row) for row in _rows(database, "gpkg_spatial_ref_sys")}
        listed = _rows(database, "gpkg_geometry_columns")
        # A definition can name a grid file, so GDAL gets none.
        database.execute("DELETE FROM gpkg_spatial_ref_sys")
        database.execute("DROP TABLE IF EXISTS gpkg_ogr_contents")  # its counts may be stale
    sources = []
    for layer in listed:
        table, crs = layer["table_name"], systems.get(layer["srs_id"], "")
        if table.lower() not in tables:
            warnings.append(f"“{table[:60]}” is a view and was skipped. Save it as a layer")
            continue
        sources.append({"file": file, "table": table, "name": table, "crs": crs})
    return sources


def _rows(database: sqlite3.Connection, table: str) -> list[dict[str, Any]]:
    cursor = database.execute(f"SELECT * FROM {table}")
    names = [column[0].lower() for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor]


def _crs(system: dict[str, Any]) -> str:
    code = system["organization_coordsys_id"]
    if str(system["organization"]).upper() == "EPSG" and 0 < code < 32768:
        return f"EPSG:{code}"
    texts = (str(system.get(column) or "") for column in ("definition", "definition_12_063"))
    return next((text for text in texts if not UNDEFINED_CRS.search(text)), "")


def _check(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise Refusal(f"There are more than {limit:,} {things}, the limit. Split the file.")


if __name__ == "__main__":
    main()
