"""Which columns are the place, and what is offered when the places miss the region."""

import random

import pytest

from scheduling.uploads import UploadError
from tests.support.upload_files import (
    HERE,
    UTM,
    UTM_PLACE,
    app_at,
    collection,
    feature,
    places,
    read,
    refusal,
    terms,
    warnings,
    workbook,
)

MADRID, SANTIAGO, BREST = [-3.7038, 40.4168], [-70.6641, -33.4512], [-4.5, 48.4]
UTM_ROW = "{},{}".format(*UTM)


@pytest.mark.parametrize(
    "text",
    [
        "Longitud,Ancho,Lat,Lon\n45,8,40.4168,-3.7038",
        "Longitud,Lat,Long\n45.25,40.4168,-3.7038",
        "Longitud (m),Latitud,Longitud\n45.125,40.4168,-3.7038",
        "Longitud,Latitud,Longitud\n45.5,40.4168,-3.7038",
        "Longitud total,Latitud,Longitud\n45,40.4168,-3.7038",
        "longitud_km,latitud,lon\n4.5123,40.4168,-3.7038",
        "Longitud,Coordenada X,Coordenada Y\n45,-3.7038,40.4168",
        "Länge;Breite;Geogr. Länge;Geogr. Breite\n45,50;12,25;-3,7038;40,4168",
        "Länge [m];Breite [m];Länge [°];Breite [°]\n45,5;12,2;-3,7038;40,4168",
        "Lengte;Breedte;X;Y\n45,5;12,2;-3,7038;40,4168",
        "Długość;Szerokość geograficzna;Długość geograficzna\n45;40,4168;-3,7038",
        'Länge,Breite,Standort\n12.5,3.25,"40.4168, -3.7038"',
        "Site latitude,Long\n40.4168,-3.7038",
        "lat,lon,x,y\n,,-3.7038,40.4168",
        "x,y,lat,lon\n12,40,40.4168,-3.7038",
        "Northing (X),Easting (Y)\n40.4168,-3.7038",
    ],
)
def test_units_and_values_outweigh_a_name(text):
    assert places(text) == [MADRID]


def test_the_order_of_the_columns_decides_nothing():
    chance = random.Random(1)
    for _ in range(30):
        cells = {"Lat": "40.4168", "Lon": "-3.7038", "Name": "Puente", "Zona": "3"}
        for size in chance.sample(["Longitud", "Länge", "Breite", "Long (m)", "Largo"], 3):
            cells[size] = f"{chance.uniform(1, 80):.{chance.randrange(3)}f}"
        names = chance.sample(list(cells), len(cells))
        assert places(f"{','.join(names)}\n{','.join(map(cells.get, names))}") == [MADRID]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Länge;Breite;Ostwert;Nordwert\n45,50;12,25;572497;6013607", "option crs"),
        ("Dach;Länge;Breite\na;12,5;8", "look like sizes"),
        ("Dach;Länge (mm);Breite (mm)\na;12500;8000", "look like sizes"),
        ("X (m),Y (m)\n12.5,8.25", "look like sizes"),
        ("Roof,Address\na,3 Elm St", "street addresses, in “Address”"),
        ("Dach;Lage\na;Erlenweg 3, Kiel", "street addresses, in “Lage”"),
        ("name,code\na,87JC9W2Q+2X", "Plus Codes"),
        ("name,MGRS\na,19C CG 25949 91280", "not a square of MGRS"),
        ("name,map\na,https://maps.app.goo.gl/x1Yz", "never followed"),
    ],
)
def test_what_is_no_place_is_named(text, words):
    assert words in refusal(text)


def test_two_plausible_readings_are_asked_about_and_the_region_can_settle_them():
    text = "site_lat,site_lon,office_lat,office_lon\n42.3512,-71.1134,40.4168,-3.7038"
    with pytest.raises(UploadError, match="Choose the columns") as caught:
        read(text)
    assert [places(text, **offer["options"]) for offer in caught.value.offers] == [
        [[-71.1134, 42.3512]],
        [MADRID],
    ]
    assert places(text, to=app_at(MADRID)) == [MADRID]
    assert "not from “site_lat” and “site_lon”" in warnings(text, to=app_at(MADRID))


def test_the_region_alone_does_not_overrule_the_plain_columns():
    text = "lat,lon,depot_lat,depot_lon\n-3.7038,40.4168,40.4201,-3.7101"
    assert "Choose the columns" in refusal(text, to=app_at(MADRID))


def test_the_same_places_twice_raise_no_question():
    table = read("Lat (DMS),Lon (DMS),Lat (DD),Lon (DD)\n42°21'N,71°6'36\"W,42.3500,-71.1100")
    assert not table.warnings
    assert table.fates["Lat (DD)"] == "Kept: the same places again"


@pytest.mark.parametrize("text", ["šířka,délka,n\n42.35,-71.11,4.25", "a,-71.11,42.35"])
def test_the_region_finds_what_no_header_names(text):
    with pytest.raises(UploadError, match="By their values") as caught:
        read(text, to=app_at())
    (offer,) = caught.value.offers
    assert places(text, **offer["options"]) == [HERE]


def test_the_region_settles_the_order_within_a_cell():
    assert places('gps\n"-71.11, 42.35"', to=app_at()) == [HERE]


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("GPSLatitude,GPSLongitude,GPSLatitudeRef,GPSLongitudeRef\n33.4512,70.6641,S,W", SANTIAGO),
        ("lat_ref,lon_ref,name,lat,lon\nSouth,West,a,33.4512,70.6641", SANTIAGO),
        ("Latitud,Longitud,N/S,E/O\n33.4512,70.6641,S,O", SANTIAGO),
        ("lat,lon,Hemisferio\n33.4512,-70.6641,Sur", SANTIAGO),
        ("lat,lon,Hemisphere\n33.4512,70.6641,SW", SANTIAGO),
        ("position\n48d24m00s 4d30m00s", [4.5, 48.4]),
        ("Latitud Sur,Longitud Oeste\n33.4512,70.6641", SANTIAGO),
        ("Lat (°S),Long (°W)\n33.4512,70.6641", SANTIAGO),
        ("Lat (°S),Long (°W)\n-33.4512,-70.6641", SANTIAGO),
        ("lat,lon\n°S,°W\n33.4512,70.6641", SANTIAGO),
        ("Latitude (N),Longitude (E)\n-33.4512,-70.6641", SANTIAGO),
        ("lat,lon,N/S\n42.35,-71.11,S", HERE),
        ("Nom;Latitude;Longitude\na;48°24'N;4°30'O", BREST),
        ("Latitude;Longitude\n48°24' Nord;4°30' Ouest", BREST),
        ("Coordonnées\n48° 24′ 00″ nord, 4° 30′ 00″ ouest", BREST),
        ("Breite;Länge\n48°24'N;4°30'O", [4.5, 48.4]),
        ("lat;lon\n48°24' NB;4°30' OL", [4.5, 48.4]),
        ("lat,lon\n48d24m00s,4d30m00s", [4.5, 48.4]),
        ("lat,lon\n48D 24M 00S N,4D 30M 00S W", BREST),
        ("lat,lon\n48d24m00sS,4d30m00sE", [4.5, -48.4]),
        ("lat,ns,lon,ew\n4824.000,N,00430.000,W", BREST),
        ("LatD,LonD,LatM,LonM,LatS,LonS\n48,-4,24,30,0,0", BREST),
        (
            "Latitud grados,minutos,segundos,Longitud grados,minutos,segundos\n48,24,0,-4,30,0",
            BREST,
        ),
        ("Latitude,,,Longitude,,\n48,24,0,-4,30,0", BREST),
        ("T;Latitude;;;Longitude;;\n;°;';'';°;';''\na;48;24;0;-4;30;0", BREST),
        ("T,Lat,,,,Lon,,,\n,D,M,S,N/S,D,M,S,E/W\na,48,24,0,N,4,30,0,W", BREST),
    ],
)
def test_hemispheres_minutes_and_seconds_wherever_they_stand(text, place):
    assert places(text) == [place]


def test_an_o_that_nothing_explains_is_asked_about():
    text = "lat;lon\n48°24'N;4°30'O"
    assert "O is ambiguous" in refusal(text)
    assert places(text, hemispheres="W") == places(text, to=app_at(BREST)) == [BREST]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"zone,easting,northing\n19T,{UTM_ROW}", {}),
        (f"UTM zone,hemisphere,E,N\n19,N,{UTM_ROW}", {}),
        (f"zone,band,x,y\n19,T,{UTM_ROW}", {}),
        (f"Huso,Este,Norte\n19,{UTM_ROW}", {"to": app_at(UTM_PLACE)}),
        (f"Easting (UTM 19N),Northing (UTM 19N)\n{UTM_ROW}", {}),
        (f"X (EPSG:32619),Y (EPSG:32619)\n{UTM_ROW}", {}),
        (f"srid,x,y\n32619,{UTM_ROW}", {}),
        (f"zone,Ostwert,Nordwert\n3,{UTM_ROW}", {"crs": "EPSG:32619"}),
        ("name,UTM\na,19T 500000mE 4649776.22mN", {}),
    ],
)
def test_a_table_may_state_its_own_projection(text, options):
    assert places(text, **options) == [UTM_PLACE]


def test_each_row_has_its_own_utm_zone():
    text = f"zone,easting,northing\n19,{UTM_ROW}\n18,{UTM_ROW}"
    assert places(text, crs="EPSG:26919") == [UTM_PLACE, [-75, 42]]
    south = "zone,easting,northing\n19S,346000,6298000\n19H,346000,6298000"
    assert places(south) == [[-70.656845, -33.446363]] * 2
    assert "hemisphere" in refusal("zone,easting,northing\n19S,346000,4000000")


@pytest.mark.parametrize(
    "cell",
    [
        "https://www.google.com/maps?q=42.35,-71.11",
        "https://www.google.com/maps/search/?api=1&query=42.35%2C-71.11",
        "https://www.google.com/maps/place/Mill/@42.3,-71.2,13z/data=!4m6!8m2!3d42.35!4d-71.11",
        "https://www.google.com/maps/place/42%C2%B021'00.0%22N+71%C2%B006'36.0%22W/@42.3,-71.2,9z",
        "https://www.google.com/maps/@42.35,-71.11,17z",
        "https://www.openstreetmap.org/?mlat=42.35&mlon=-71.11#map=9/42.3/-71.2",
        "https://www.openstreetmap.org/#map=17/42.35/-71.11",
        "https://maps.apple.com/?ll=42.35,-71.11&q=Mill",
        "https://www.bing.com/maps?cp=42.35~-71.11&lvl=16",
        "https://yandex.com/maps/?ll=-71.11%2C42.35&z=16",
        "https://geohack.toolforge.org/geohack.php?params=42_21_0_N_71_6_36_W_type:landmark",
        "geo:42.35,-71.11;u=35",
        "42°21′N 71°07′W\ufeff / \ufeff42.350°N 71.110°W\ufeff / 42.350; -71.110\ufeff (A (b))",
        "Coordinates: 42°21′00″N 71°06′36″W / 42.35°N 71.11°W[3]",
        "Lon: -71.11, Lat: 42.35",
        "Mill roof (42.35, -71.11)",
    ],
)
def test_a_place_as_it_was_pasted(cell):
    assert places(f"name\tWhere\na\t{cell}") == [HERE]


def test_notations_that_disagree_are_refused():
    assert "different places" in refusal("gps\tn\n42°21′N 71°07′W / 42.35; 71.11\t1\n42.3 71.1\t2")


@pytest.mark.parametrize(
    ("cell", "metres", "crs"),
    [
        ("19T CG 25949 91280", "325949,4691280", "EPSG:32619"),
        ("19tcg259912", "325950,4691250", "EPSG:32619"),
        ("19H CC 46000 98000", "346000,6298000", "EPSG:32719"),
        ("TQ 30080 80992", "530080,180992", "EPSG:27700"),
        ("NN166712", "216650,771250", "EPSG:27700"),
        ("HU 4753 4117", "447535,1141175", "EPSG:27700"),
    ],
)
def test_grid_references_give_the_middle_of_their_square(cell, metres, crs):
    assert places(f"name,Grid ref\na,{cell}") == places(f"x,y\n{metres}", crs=crs)


def test_a_serial_number_is_no_grid_reference():
    assert "No columns" in refusal("name,serial\na,SN123456")


@pytest.mark.parametrize(
    "text",
    [
        'pickup location,Drop-off location\n"42.35, -71.11","42.36, -71.12"',
        'Destination,Origin\n"42.36, -71.12","42.35, -71.11"',
        'From,To\n"42.35, -71.11","42.36, -71.12"',
        "lat,lon,Livraison lat,Livraison lon\n42.35,-71.11,42.36,-71.12",
        "Ziel Breite,Ziel Länge,Start Breite,Start Länge\n42.36,-71.12,42.35,-71.11",
        "Order,Pickup,,Drop-off,\n,Lat,Lon,Lat,Lon\n1,42.35,-71.11,42.36,-71.12",
        'lat,lon,delivery link\n42.35,-71.11,"https://maps.google.com/?q=42.36,-71.12"',
        [{"pickup": {"lat": 42.35, "lng": -71.11}, "dropoff": {"lat": 42.36, "lng": -71.12}}],
        feature(drop_lat=42.36, drop_lon=-71.12),
    ],
)
def test_a_delivery_stays_a_delivery(text):
    assert (places(text), terms(text)) == ([HERE], {"dropoff": [-71.12, 42.36]})


def test_the_far_end_of_a_span():
    span = "From Lat,From Lon,To Lat,To Lon\n42.35,-71.11,42.36,-71.12"
    assert "each row is a delivery" in warnings(span)
    assert terms(span, mapping={"dropoff": "-"}) == {}
    trip = span.replace("From", "Start").replace("To", "End")
    assert "not from “End Lat”" in warnings(trip)
    assert terms(trip, to=app_at(delivers=True)) == {"dropoff": [-71.12, 42.36]}


def test_a_drop_off_alone():
    text = "delivery_lat,delivery_lon\n42.35,-71.11"
    assert (places(text), terms(text)) == ([HERE], {})
    assert "pickup is missing" in refusal(text, to=app_at(delivers=True))


def test_a_table_pasted_below_another_is_read_by_its_own_header():
    table = read("name,lat,lon\na,42.35,-71.11\nLongitude,Latitude,Name,floor\n-71.11,42.35,b,3")
    assert [task["geometry"]["coordinates"] for task in table.features] == [HERE, HERE]
    assert table.features[1]["properties"] == {"name": "b", "floor": "3"}


def test_a_title_of_two_cells_is_no_part_of_the_header():
    (task,) = read("Survey,by Ann\nDate,lat,lon\nMonday,42.35,-71.11").features
    assert task["properties"] == {"Date": "Monday"}


def test_a_first_row_without_a_place_is_no_part_of_the_header():
    assert "want of a place (row 2)" in warnings("name,lat,lon\na,-,-\nb,42.35,-71.11")


def test_a_header_of_two_rows_in_a_workbook():
    upper = ["Tower", "Coordinates", None, "Service time", "Due", None]
    lower = [None, "Latitude", "Longitude", "(min)", "Date", "Time"]
    book = workbook(A=[["Towers"], upper, lower, ["T1", 42.35, -71.11, 5, "2027-03-25", "9:30"]])
    assert terms(book) == {"service_s": 300, "deadline": "2027-03-25T09:30:00Z"}
    assert read(book).features[0]["properties"]["Tower"] == "T1"


@pytest.mark.parametrize(
    ("content", "options", "place", "words"),
    [
        ("lat,lon\n-71.11,42.35", {}, HERE, "swapped"),
        (collection(feature(coordinates=HERE[::-1])), {}, HERE, "swapped"),
        ("lat,lon\n42.35,71.11\n42.35,-71.11", {}, HERE, "as west"),
        ("lon,lat\n33.4512,70.6641", {}, SANTIAGO, "swapped, as south of the equator and west"),
        ("lat,lon\n-122.4,37.8", {}, [-122.4, 37.8], "swapped"),
        ("x,y\n-71.11,42.35", {"crs": "EPSG:32619"}, HERE, "as degrees"),
        (f"x,y\n{UTM_ROW}", {"crs": "EPSG:32618"}, UTM_PLACE, "WGS 84 / UTM zone 19N"),
        ("N,E\n530080,180992", {}, [-0.126836, 51.512887], "British National Grid, with their"),
    ],
)
def test_what_would_fit_the_region_is_offered(content, options, place, words):
    try:
        table = read(content, to=app_at(place), **options)
        offers, said = table.offers, table.warnings[-1]
    except UploadError as error:
        offers, said = error.offers, str(error)
    assert words in offers[0]["label"]
    assert words in said
    assert places(content, **options | offers[0]["options"])[0] == place


def test_nothing_is_offered_for_places_that_fit_or_that_nothing_would_make_fit():
    assert not read("lat,lon\n42.35,-71.11", to=app_at()).offers
    assert not read("lat,lon\n42.35,-71.11", to=app_at(MADRID)).offers


def test_a_wrapped_longitude_is_named_or_read_by_the_region():
    wrapped = feature(coordinates=[-431.11, 42.35])
    assert "write -71.11" in refusal(wrapped)
    assert places(wrapped, to=app_at()) == [HERE]
