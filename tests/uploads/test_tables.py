import pytest
import shapely

from scheduling.uploads import UploadError
from tests.support.upload_files import HERE, UTM, UTM_PLACE, places, read, refusal


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\n42.35,-71.11",
        " Longitude , LATITUDE \r\n-71.11 , 42.35\r\n",
        "lat\tlng\r42.35\t-71.11\r",
        "Breite;Länge\n42,35;-71,11",
        'lat,lon\n"42,35","−71,11"',
        "sep=|\nlat|lon\n42.35|-71.11",
        "lat  lon\n42.35   -71.11",
        "Roofs, by latitude, longitude\n\n,,\nname,lat,lon\n\na,42.35,-71.11\n,,\n",
        "# from the survey, 2027\nlat,lon\n# north side, first, second\n42.35,-71.11",
        "lat,lon\ndegrees_north,degrees_east\n42.35,-71.11\nlat,lon\n",
        "decimalLatitude,decimalLongitude\n42.35,-71.11",
        "Latitude (°N),Longitude (°E)\n42.35,-71.11",
        "GPS_LAT,GPS_LONG,population\n42.35,-71.11,4",
        "sitelat,sitelon\n42.35,-71.11",
        "POINT_X,POINT_Y,max,may\n-71.11,42.35,1,2",
        "Latitude (Y),Longitude (X)\n42.35,-71.11",
        "纬度,经度\n42.35,-71.11",
        "X [m],Y [m],xcoord,ycoord\n326000,4690000,-71.11,42.35",
        "lat,lon\n42°21'00\"N,71°06'36\"W",
        "lat,lon\nN 42 21.0,W 71 6.6",
        "lat,lon\n42:21:00,-71:06:36",
        "lat,lon\n42º 21′ 0″ north,71d6m36sW",
        "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n42,21,0,N,71,6,36,W",
        "lat_deg,lat_min,lon_deg,lon_min\n42,21,-71,6.6",
        "lat,N/S,lon,E/W\n42.35,N,71.11,W",
        "lat,lat_min,lon,lon_min\n42.35,42,-71.11,-72",
        "lat,lon\n42.35 N,71.11° W",
        'name,location\na,"42.35, -71.11"',
        'name,Where\na,"(42.35,-71.11)"',
        'name,coordinates\na,"[-71.11, 42.35]"',
        "name;lon/lat\na;-71,11 42,35",
        "name;position\na;42,35, -71,11",
        "name,gps\na,71°06'36\"W 42°21'00\"N",
        "name,gps\na,N42 21.000 W071 06.600",
        "WKT,name\nPOINT Z (-71.11 42.35 3),a",
        "Xlong;Ylat\n-71.11;42.35",
        "Länge;Breite;lat;lon\n12,5;3,2;42,35;-71,11",
        "# from the survey\n# lat lon height\n42.35 -71.11 30",
        "lat lon\n# on the north side\n42.35 -71.11",
        "# lat lon\n1 42.35 -71.11",
        "lat,lon\n422100N,0710636W",
        "lat,lon\n4221.000N,07106.600W",
        "name,position\na,422100N 0710636W",
        'name,coordinates\na,"-71.11,42.35,0"',
        'name,geometry\na,"c(-71.11, 42.35)"',
        f"name,the_geom\na,{shapely.to_wkb(shapely.Point(HERE), hex=True)}",
        'name,.geo\na,"{""type"": ""Point"", ""coordinates"": [-71.11, 42.35]}"',
        'name,Location 1\na,"1 Elm St\nBoston\n(42.35, -71.11)"\nb,"2 Elm St\nBoston"\nc,3 Elm St',
        "lat,lon\n42.35,-71.11\n-999,-999\nunknown,-71.11\n#DIV/0!,#DIV/0!",
        "name,lat,lon\na,42.35,-71.11\nb,,\nc,n/a,n/a\nTotal,42.35,-71.11",
    ],
)
def test_a_place_is_found_however_the_table_was_saved(text):
    assert places(text) == [HERE]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    table = read("name,lat,lon\nCafé,42.35,-71.11".encode(encoding))
    assert table.features[0]["properties"] == {"name": "Café"}
    assert any("Windows-1252" in note for note in table.warnings) == (encoding == "cp1252")


def test_another_code_page_is_an_option():
    data = "name,lat,lon\nМост,42.35,-71.11".encode("cp1251")
    assert read(data, encoding="cp1251").features[0]["properties"] == {"name": "Мост"}


def test_a_stray_byte_spoils_only_itself():
    table = read("name,lat,lon\nÉté à Noël,42.35,-71.11\n".encode() + b"\x92,42.36,-71.11")
    assert table.features[0]["properties"] == {"name": "Été à Noël"}
    assert "line 3" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lat,lon\n1.5,2.5\n-122.4,37.8", ["Row 3", "swapped"]),
        ("lat,lon\n71.11 W,42.35 N", ["Row 2", "swapped"]),
        ("x,y\n326000,4690000", ["Row 2", "projection"]),
        ("lat,lon\n42.35,-71.11\n\nabout 42,-71", ["Row 4", "“about 42”"]),
        ("lat,lon\n42°75',-71", ["Row 2", "minutes"]),
        ("lat,lon\n42,35,-71,11", ["Row 2", "decimal comma"]),
        ('lat,lon,name\n42.35,-71.11,"a\n42.36,-71.12,b', ["Row 2", "never closed"]),
        ("lat,lon,service_s\n42.35,-71.11,soon", ["Row 2", "“service_s”", "“soon”"]),
        ('lat,lon,service_s\n42,-71,"1,500"', ["Row 2", "thousands"]),
        ("lat,lon,deadline\n42.35,-71.11,01/02/2027", ["Row 2", "ambiguous", "option dates"]),
        ("lat,lon,due\n42.35,-71.11,1 Feb 2027 9:00 CST", ["Row 2", "“CST”"]),
        ("lat,lon,deadline\n42.35,-71.11,14:30", ["Row 2", "year"]),
        ("42.35,-71.11\n42.36,-71.12", ["Row 1", "no header"]),
        ("name,street\na,b", ["latitude", "“street”"]),
        ("lat,lon,deadline\n42.35,-71.11,14:30 01/02/2027", ["Row 2", "ambiguous"]),
        ("lat,lon,deadline\n42.35,-71.11,01 02 2027", ["Row 2", "ambiguous"]),
        ("lat,lon,deadline\n42.35,-71.11,2pm 01/02/2027", ["Row 2", "not a date"]),
        ("lat,lon,service_s\n42.35,-71.11,90000", ["Row 2", "86,400"]),
        ("lat,lon,priority\n1,2,1\n1,2,2\n1,2,hgih", ["Row 4", "“hgih”"]),
        ("lat,lon\n42.35,288.89", ["Row 2", "0 to 360", "-71.11"]),
        ('"name,lat,lon"\n"a,42.35,-71.11"', ["one cell"]),
        ("", ["empty"]),
    ],
)
def test_a_refusal_names_cause_and_row(text, words):
    message = refusal(text)
    assert [word for word in words if word not in message] == []


def test_options_settle_what_the_table_leaves_open():
    assert places("42.35,-71.11", axes="lat_lon") == [HERE]
    assert places("lat,lon\n-122.4,37.8", axes="lon_lat") == [[-122.4, 37.8]]
    assert places('gps\n"-71.11, 42.35"', axes="lon_lat") == [HERE]
    assert places("easting,northing\n{},{}".format(*UTM), crs="EPSG:32619") == [UTM_PLACE]
    assert places("a,b\n42.35,-71.11", mapping={"latitude": "a", "longitude": "b"}) == [HERE]


@pytest.mark.parametrize(
    "options",
    [
        {"axes": "up"},
        {"crs": "EPSG:1"},
        {"timezone": "Nowhere"},
        {"encoding": "punycode"},
        {"spacing_m": 0},
        {"mapping": {"colour": "lat"}},
        {"mapping": {"key": "absent"}},
        {"colour": "red"},
    ],
)
def test_bad_options_are_refused(options):
    assert refusal("lat,lon\n42.35,-71.11", **options)


def test_unknown_columns_can_be_mapped_after_the_error():
    with pytest.raises(UploadError) as caught:
        read("a,b\n42.35,-71.11")
    assert caught.value.columns == ["a", "b"]


def test_one_chosen_coordinate_asks_for_the_other():
    assert "Choose the longitude's too" in refusal("B,lon\n42.35,-71.11", mapping={"latitude": "B"})


def test_guesses_and_skipped_rows_are_reported():
    warnings = read('name,gps\na,"42.35, -71.11"\nb,\nc,').warnings
    assert "latitude first" in warnings[0]
    assert warnings[1] == "Skipped for want of a place (row 3, row 4)."


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lat,lon,duration\n1,2,15", "read as seconds (row 2)"),
        ("lat,lon,altitude (m)\n1,2,1500", "above the sea (row 2)"),
        ("lat,lon,deadline\n1,2,27-03-25", "year last"),
        ("lat,lon,dropoff_lat,dropoff_lon\n1,2,0,0", "Drop-offs at 0, 0"),
        ("lat,lon,dropoff\n1,2,12 Elm St\n1,3,", "coordinates were left out (row 2)."),
        ("lat,lon,dropoff_lat,dropoff_lon\n1,2,3,", "coordinates were left out (row 2)."),
        ('name,lat,lon\n"a,1,2\n"b",3,4', "may have joined rows (row 2)"),
    ],
)
def test_a_doubt_is_reported(text, words):
    assert words in read(text).warnings[0]


def test_a_comma_in_metres_is_not_taken_for_a_decimal_mark():
    assert "thousands" in refusal('x,y\n"500,000","4,649,776"', crs="EPSG:32619")
    assert "thousands" in refusal("x;y\n500.000;4.649.776", crs="EPSG:32619")


def test_a_row_of_tags_is_not_the_header():
    (task,) = read("name,lat,lon\n#loc+name,#geo+lat,#geo+lon\na,42.35,-71.11").features
    assert task["properties"] == {"name": "a"}


def test_priorities_on_another_scale_are_kept_as_labels():
    table = read("lat,lon,priority\n1,2,Non-Emergency\n1,3,High")
    assert [task["properties"] for task in table.features] == [
        {"priority_label": "Non-Emergency"},
        {"priority_label": "High"},
    ]
    assert "does not set the priority" in table.warnings[0]


FIELDS = (
    "Task ID;Lat;Lon;Duration (min);Priority;Sensors;Altitude (ft);Weight kg;"
    "Drop-off lat;Drop-off lon;Due date;note\n"
    "007;42,35;-71,11;1,5;High;camera, thermal;100;1.250,5;42,36;-71,12;25.03.2027 14:30;'=1+1"
)


def test_columns_become_the_fields_of_a_task():
    (task,) = read(FIELDS).features
    assert task["id"] == "007"
    assert task["properties"] == {
        "service_s": 90,
        "priority": 2,
        "sensors": ["camera", "thermal"],
        "altitude_m": 30.48,
        "load_kg": 1250.5,
        "dropoff": [-71.12, 42.36],
        "deadline": "2027-03-25T14:30:00Z",
        "note": "=1+1",
    }


def test_sending_back_the_shown_mapping_changes_nothing():
    table = read(FIELDS)
    assert read(FIELDS, mapping=table.mapping) == table


def test_a_column_that_only_sounds_like_a_field_is_kept():
    table = read("lat,lon,service\n42.35,-71.11,bus")
    assert table.features[0]["properties"] == {"service": "bus"}
    assert "not used as service_s" in table.warnings[0]


def deadlines(*cells, **options):
    text = "lat;lon;deadline\n" + "\n".join(f"42.35;-71.11;{cell}" for cell in cells)
    return [task["properties"]["deadline"] for task in read(text, **options).features]


@pytest.mark.parametrize(
    "cell",
    [
        "2027-03-25T14:30:00Z",
        "2027-03-25T09:30-05:00",
        "2027/3/25 14:30",
        "25.03.27 14:30",
        "3/25/2027 2:30 PM",
        "25 March 2027 16:30 UTC+2",
        "Thu, 25 Mar 2027 14:30:00 GMT",
        "25.03.2027 14.30",
        "25.03.2027, 14:30 Uhr",
        "14:30 25/03/2027",
        "2:30 PM, 3/25/2027",
        "Thu Mar 25 2027 15:30:00 GMT+0100 (Central European Standard Time)",
        "1805985000",
        "1805985000000",
        "46471.604166667",
    ],
)
def test_spellings_of_a_time(cell):
    assert deadlines(cell) == ["2027-03-25T14:30:00Z"]


def test_day_and_month_are_settled_by_another_row_or_an_option():
    assert deadlines("01/02/2027", "13/02/2027")[0] == "2027-02-01T23:59:59Z"
    assert deadlines("01/02/2027", dates="month_first") == ["2027-01-02T23:59:59Z"]
    with pytest.raises(UploadError, match="ambiguous"):
        deadlines("01/02/2027", "13/02/2027", "02/13/2027")


def test_local_times():
    assert deadlines("2027-07-01 12:00", timezone="Europe/Paris") == ["2027-07-01T10:00:00Z"]
    with pytest.raises(UploadError, match="clocks change"):
        deadlines("2027-10-31 02:30", timezone="Europe/Paris")


def test_a_litchi_stay_is_the_service_time():
    text = (
        "latitude,longitude,altitude(m),gimbalmode,actiontype1,actionparam1,actiontype2,"
        "actionparam2,poi_latitude,poi_longitude\n42.35,-71.11,30,0,0,1500,-1,0,0,0"
    )
    given = read(text).features[0]["properties"]
    assert (given["service_s"], given["altitude_m"], places(text)) == (1.5, 30, [HERE])
    assert "actiontype2" not in given
