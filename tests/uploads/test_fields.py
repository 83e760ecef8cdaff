"""A task's fields from headers as people write them, and what becomes of the other columns."""

import pytest

from scheduling.uploads.labels import label
from scheduling.uploads.recipient import headers_of
from tests.support.upload_files import (
    HERE,
    UTM,
    UTM_PLACE,
    app_at,
    places,
    read,
    refusal,
    terms,
    warnings,
)

DUE = {"deadline": "2027-03-25T14:30:00Z"}


def table(header, *rows):
    return "\n".join([f"lat;lon;{header}", *(f"42.35;-71.11;{row}" for row in rows)])


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("Service time (mins)", "15", {"service_s": 900}),
        ("Est. inspection time [h]", "0.25", {"service_s": 900}),
        ("Time on site (hh:mm)", "0:15", {"service_s": 900}),
        ("Durée d'intervention (min)", "15", {"service_s": 900}),
        ("Verweildauer in Sekunden", "900", {"service_s": 900}),
        ("Duración", "15 minutos", {"service_s": 900}),
        ("Tempo de serviço (min)", "15", {"service_s": 900}),
        ("Durata", "1h30", {"service_s": 5400}),
        ("Czas trwania [min]", "15", {"service_s": 900}),
        ("Weight (lbs)", "2", {"load_kg": pytest.approx(0.907, abs=1e-3)}),
        ("Gewicht [g]", "250", {"load_kg": 0.25}),
        ("Poids du colis", "2 kg", {"load_kg": 2}),
        ("Flight height (ft)", "100", {"altitude_m": 30.48}),
        ("Flughöhe", "60", {"altitude_m": 60}),
        ("Height (m AGL)", "60", {"altitude_m": 60}),
        ("Priority (1-5)", "2", {"priority": 2}),
        ("Priorità", "alta", {"priority": 2}),
        ("Priorität", "hoch", {"priority": 2}),
        ("Capteurs", "Camera, thermal", {"sensors": ["Camera", "thermal"]}),
        ("Deadline (UTC)", "2027-03-25 14:30", DUE),
        ("Deadline (UTC+2)", "2027-03-25 16:30", DUE),
        ("Deadline (America/New_York)", "2027-03-25 10:30", DUE),
        ("Deadline (CET)", "2027-03-25T15:30+01:00", DUE),
        ("Complete by;Time zone", "2027-03-25 15:30;Europe/Paris", DUE),
        ("Date limite", "25 mars 2027 à 14h30", DUE),
        ("Fälligkeitsdatum;Uhrzeit", "25. März 2027;14.30", DUE),
        ("Fecha límite;Hora límite", "25 de marzo de 2027;14:30", DUE),
        ("Prazo", "25/03/2027 14:30", DUE),
        ("Data di scadenza;Ora", "25/03/2027;14:30", DUE),
        ("Uiterste datum", "25 maart 2027 14:30", DUE),
        ("Termin realizacji", "25 marca 2027 14:30", DUE),
        ("Heure;Nom;Date limite", "14:30;a;25/03/2027", DUE),
        ("due time;due date", "2:30 PM;3/25/2027", DUE),
        ("Due date (DD/MM/YYYY)", "01/02/2027", {"deadline": "2027-02-01T23:59:59Z"}),
        (
            "Date;Window start;Window end",
            "2027-03-25;09:00;14:30",
            DUE | {"earliest": "2027-03-25T09:00:00Z"},
        ),
        ("Au plus tôt", "25/03/2027", {"earliest": "2027-03-25T00:00:00Z"}),
        ("Duration;Weight\n;;min;kg", "15;2", {"service_s": 900, "load_kg": 2}),
    ],
)
def test_units_remarks_and_languages(header, row, expected):
    assert terms(table(header, row)) == expected


@pytest.mark.parametrize(
    ("header", "above"),
    [("Alt. AGL [m]", "ground"), ("Height above ground (ft)", "ground"), ("altitude (m)", None)],
)
def test_a_height_above_the_ground_follows_the_ground(header, above):
    assert read(table(header, "60")).features[0]["properties"].get("altitude_above") == above


def test_a_zone_in_the_header_outweighs_the_option_and_an_abbreviation_needs_it():
    assert terms(table("Deadline (UTC)", "2027-03-25 14:30"), timezone="Asia/Tokyo") == DUE
    local = table("Deadline (CET)", "2027-03-25 15:30")
    assert "“CET” is ambiguous" in refusal(local)
    assert terms(local, timezone="Europe/Paris") == DUE


@pytest.mark.parametrize(
    "header", ["dropoff_deadline", "Deliver by", "Arrive by", "Liefertermin", "Plazo de entrega"]
)
def test_a_deadline_for_the_drop_off(header):
    delivery = table(f"drop_lat;drop_lon;Pickup by;{header}", "1;2;25.3.2027 14:30;25.3.2027 15:00")
    assert terms(delivery) == DUE | {"dropoff": [2, 1], "dropoff_deadline": "2027-03-25T15:00:00Z"}


@pytest.mark.parametrize("header", ["dropoff_deadline", "arrive_by"])
def test_what_is_no_time_stays_the_tenants_own(header):
    (task,) = read(table(f"drop_lat;drop_lon;{header}", "1;2;whenever")).features
    assert task["properties"] == {"dropoff": [2, 1], header: "whenever"}


@pytest.mark.parametrize(
    ("header", "row", "guess"),
    [
        ("Permit due", "2027-03-25", "Deadline"),
        ("End date", "2027-03-25", "Deadline"),
        ("Start time", "2027-03-25 09:00", "Earliest"),
        ("Weight", "2", "Load"),
        ("Duration (years)", "2", "Time on the spot"),
        ("Minutes", "5", "Time on the spot"),
        ("Priority (1 = highest)", "2", "Priority"),
        ("Roof height (m)", "12", "Altitude"),
        ("Sensor", "DHT22", "Sensors"),
        ("Slot", "09:00-11:00", "times of day"),
        ("Uhrzeit", "09:30", "times of day"),
        ("Delivery address", "3 Elm St", "a drop-off"),
        ("Facing", "S", "hemispheres"),
        ("Datum", "NAD27", "another datum"),
    ],
)
def test_what_looks_meaningful_and_is_not_used_is_named(header, row, guess):
    tasks = read(table(header, row))
    assert tasks.features[0]["properties"] == {header: row}
    assert f"“{header}” looks like" in tasks.warnings[0]
    assert guess in tasks.warnings[0]


def test_parts_of_a_place_that_were_not_used_are_named():
    assert "minutes of a coordinate" in warnings("lat,lon,name,min\n42,-71,a,21")
    assert "UTM zones" in warnings("zone,x,y\n18,{},{}".format(*UTM), crs="EPSG:32619")


def test_ordinary_columns_raise_no_warning():
    header = "Name;Owner;Amount due;Datum;Service area;Floors;Delivery notes;Street side"
    assert not warnings(table(header, "a;b;12.50;25.03.2027;East;4;ring twice;N"))


def test_one_odd_cell_costs_only_its_own_row():
    tasks = read(table("Deadline (UTC)", "2027-03-25 14:30", "ASAP", "2027-03-25 14:30"))
    assert ["deadline" in task["properties"] for task in tasks.features] == [True, False, True]
    assert "set nothing (row 3)" in tasks.warnings[0]


def test_every_column_has_a_fate():
    text = "Roof ID,Lat,N/S,Lon,E/W,Due date,Time,Owner,Notes\nT1,1,N,2,E,2027-03-25,9:30,Ann,"
    assert read(text).fates == {
        "Roof ID": "Key",
        "Lat": "Latitude",
        "N/S": "Latitude: hemisphere",
        "Lon": "Longitude",
        "E/W": "Longitude: hemisphere",
        "Due date": "Deadline: date",
        "Time": "Deadline: time of day",
        "Owner": "Kept as a property",
        "Notes": "Empty",
    }


def test_a_field_can_be_taken_from_no_column():
    text = table("Roof ID;deadline;Durée (min)", "T1;never;2")
    (task,) = read(text, mapping=dict.fromkeys(["key", "deadline", "service_s"], "-")).features
    assert task["properties"] == {"Roof ID": "T1", "Durée (min)": "2"}
    assert task["id"].startswith("task-")


def test_defaults_fill_what_a_row_leaves_open_and_change_no_key():
    text = table("service_s", "5", "")
    tasks = read(text, defaults={"service_s": "2 min", "sensors": "camera", "priority": None})
    assert [task["properties"] for task in tasks.features] == [
        {"service_s": 5, "sensors": ["camera"]},
        {"service_s": 120, "sensors": ["camera"]},
    ]
    assert [task["id"] for task in tasks.features] == [task["id"] for task in read(text).features]
    assert "defaults" in refusal(text, defaults={"service_s": -1})
    assert "defaults" in refusal(text, defaults={"colour": "red"})


@pytest.mark.parametrize(
    ("header", "rows", "keys"),
    [
        ("Roof ID", ["T1", "T2"], ["T1", "T2"]),
        ("Customer ID;id_toit", ["7;T1", "8;T2"], ["T1", "T2"]),
        ("id", ["1001.0", "1002.0"], ["1001", "1002"]),
        ("id", ["1.0", "1.1"], ["1.0", "1.1"]),
        ("Roof ID", ["T1", "T1"], ["task", "task"]),
        ("OBJECTID;osm_id", ["1;77", "2;78"], ["task", "task"]),
    ],
)
def test_which_column_is_the_key(header, rows, keys):
    assert [task["id"].split("-")[0] for task in read(table(header, *rows)).features] == keys


def test_made_up_keys_are_those_of_the_first_release():
    text = table("name;Durée (min);Priorität;Deadline (UTC);duration", "Mill;2;hoch;2027-03-25;9")
    assert read(text).features[0]["id"] == "Mill-946703c27da2"
    assert read(table("Roof ID", "T1")).former_keys == {"T1": "task-0a1ec2e17425"}
    assert read(table("id", "1001.0")).former_keys == {"1001": "1001.0"}


@pytest.mark.parametrize(
    ("properties", "shown"),
    [
        ({"Nom": "Moulin", "Adresse": "3 rue des Tilleuls"}, "Moulin"),
        ({"Site name": "Mill", "owner": "Ann"}, "Mill"),
        ({"Email address": "a@b.c", "Street address": "3 Elm St"}, "3 Elm St"),
        ({"Puente": "del Olmo", "Ancho": "8"}, "del Olmo"),
        ({"a": "b", "c": "d"}, "task-0123456789ab"),
    ],
)
def test_a_task_without_a_key_is_shown_by_its_name_or_address(properties, shown):
    assert label("task-0123456789ab", properties) == shown
    assert label("T1", properties) == "T1"


def test_choices_are_recalled_by_the_headers_in_any_order():
    chosen = {"mapping": {"deadline": "when"}, "timezone": "Europe/Paris", "crs": "EPSG:32619"}
    app = app_at(UTM_PLACE, remembered={headers_of(["when", "x", "y"]): chosen})
    text = "x,y,when\n{},{},2027-03-25 15:30".format(*UTM)
    assert (places(text, to=app), terms(text, to=app)) == ([UTM_PLACE], DUE)
    assert "earlier file" in warnings(text, to=app)
    assert terms(text, to=app, timezone="UTC") == {"deadline": "2027-03-25T15:30:00Z"}
    assert terms("x,y,then\n-69,42,2027-03-25 15:30", to=app) == {}


def test_a_remembered_projection_gives_way_to_the_region():
    app = app_at(remembered={headers_of(["x", "y"]): {"crs": "EPSG:32619", "axes": "lat_lon"}})
    assert places("x,y\n-71.11,42.35", to=app) == [HERE]
