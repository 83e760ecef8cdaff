import random
from datetime import UTC, date, datetime, timedelta
from itertools import product

import pytest
from astral import Observer, sun
from django.contrib.gis.geos import Polygon

from fleet.closures import Closure, Closures
from fleet.hours import open_spans
from fleet.hours.notation import read_dates, read_hours, written_dates, written_hours
from fleet.models import Region

LYON, TROMSO, AUCKLAND = (4.83, 45.76), (18.96, 69.65), (174.76, -36.85)
WEEKDAYS = ["08:00–18:00"] * 5 + ["", ""]


def region(at=LYON, time_zone="Europe/Paris", **rules):
    area = Polygon.from_bbox((*at, at[0] + 0.001, at[1] + 0.001))
    return Region(area=area, time_zone=time_zone, **rules)


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def spans(of, since, until):
    found = open_spans(of, utc(since), utc(until))
    return [f"{start:%d %H:%M} - {end:%d %H:%M}" for start, end in found]


def test_a_region_without_rules_is_always_open():
    assert spans(region(), "2026-06-01", "2026-06-09") == ["01 00:00 - 09 00:00"]


def test_hours_stay_on_the_local_clock_across_daylight_saving():
    office = region(weekly_hours=WEEKDAYS)
    assert spans(office, "2026-03-27", "2026-03-31") == [
        "27 07:00 - 27 17:00",
        "30 06:00 - 30 16:00",
    ]
    assert spans(office, "2026-10-23", "2026-10-27") == [
        "23 06:00 - 23 16:00",
        "26 07:00 - 26 17:00",
    ]


@pytest.mark.parametrize(
    ("hours", "day", "expected"),
    [
        ("02:30–05:00", "2026-03-29", "29 01:30 - 29 03:00"),  # 02:30 is skipped
        ("01:00–02:30", "2026-03-29", "29 00:00 - 29 00:30"),
        ("02:30–05:00", "2026-10-25", "25 01:30 - 25 04:00"),  # 02:30 comes twice
        ("02:00–02:30, 03:00–04:00", "2026-10-25", "25 02:00 - 25 03:00"),
    ],
)
def test_a_skipped_or_repeated_time_is_read_on_the_closed_side(hours, day, expected):
    assert spans(region(weekly_hours=[""] * 6 + [hours]), day, f"{day}T12:00") == [expected]


def test_whole_days_join_where_the_clocks_change_at_midnight():
    always = region(time_zone="America/Santiago", weekly_hours=["00:00–24:00"] * 7)
    assert spans(always, "2026-09-04", "2026-09-09") == ["04 00:00 - 09 00:00"]
    assert spans(always, "2026-04-03", "2026-04-07") == ["03 00:00 - 07 00:00"]


def test_hours_may_pass_midnight_and_a_closed_date_cuts_them():
    nights = region(weekly_hours=["22:00–06:00"] * 7, closed_dates=["2026-06-03"])
    assert spans(nights, "2026-06-02", "2026-06-04T12:00") == [
        "02 00:00 - 02 04:00",
        "02 20:00 - 02 22:00",
        "03 22:00 - 04 04:00",
    ]


@pytest.mark.parametrize(("at", "zone"), [(LYON, "Europe/Paris"), (AUCKLAND, "Pacific/Auckland")])
@pytest.mark.parametrize(
    ("daylight", "begins", "ends"),
    [("sun", sun.sunrise, sun.sunset), ("twilight", sun.dawn, sun.dusk)],
)
def test_daylight_agrees_with_the_almanac(at, zone, daylight, begins, ends):
    by_day, observer = region(at, zone, daylight=daylight), Observer(at[1], at[0])
    for month in range(1, 13):
        midnight = datetime(2026, month, 9, tzinfo=by_day.zone)
        [span] = open_spans(by_day, midnight, midnight + timedelta(days=1))
        for ours, event in zip(span, (begins, ends), strict=True):
            theirs = event(observer, midnight.date(), tzinfo=by_day.zone)
            assert abs(ours - theirs) < timedelta(minutes=2)


def test_the_midnight_sun_and_the_polar_night():
    north = region(TROMSO, "Europe/Oslo", daylight="sun")
    assert spans(north, "2026-06-01", "2026-06-30") == ["01 00:00 - 30 00:00"]
    assert spans(north, "2026-12-01", "2026-12-31") == []
    north.daylight = "twilight"
    assert len(spans(north, "2026-12-01", "2026-12-31")) == 30


def test_an_arctic_year_is_open_just_when_the_sun_is_up():
    north, observer = region(TROMSO, "Europe/Oslo", daylight="sun"), Observer(*TROMSO[::-1])
    since, dice = utc("2026-01-01"), random.Random(1)
    year = open_spans(north, since, since + timedelta(days=365))
    for _ in range(1000):
        time = since + timedelta(days=dice.uniform(0, 365))
        height = sun.elevation(observer, time, with_refraction=False) + 0.833
        is_open = any(start <= time < end for start, end in year)
        assert is_open == (height > 0) or (not is_open and height < 0.1)


def test_closures_that_touch_or_overlap_are_one_stay():
    def at(hour):
        return utc("2026-06-01") + timedelta(hours=hour)

    dice = random.Random(2)
    for _ in range(200):
        hours = [sorted(dice.sample(range(24), 2)) for _ in range(dice.randint(0, 4))]
        closures = Closures(Closure(at(start), at(end), "") for start, end in hours)
        closed = {hour for start, end in hours for hour in range(start, end)}
        found = closures.open_spans(at(0), at(24))
        for hour in range(24):
            assert any(start <= at(hour) < end for start, end in found) == (hour not in closed)
            stay = closures.at(at(hour))
            reopens = min(set(range(hour, 25)) - closed)
            assert (stay.ends_at if stay else at(hour)) == at(reopens)


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("8-18", "08:00–18:00"),
        (" 14:00 — 18:30;8h30 to 12h ", "08:30–12:00, 14:00–18:30"),
        ("9am-5.30 PM", "09:00–17:30"),
        ("0800-2400", "08:00–24:00"),
        ("22:00-6:00", "22:00–06:00"),
        ("08:00-00:00", "08:00–24:00"),
        ("All day", "00:00–24:00"),
        ("closed", ""),
    ],
)
def test_hours_as_people_type_them(typed, stored):
    assert written_hours(read_hours(typed)) == stored
    assert read_hours(stored) == read_hours(typed)


@pytest.mark.parametrize(
    "typed", ["9-5", "1-5pm", "8", "8-8", "8-25", "8:61-9", "24-3", "mornings"]
)
def test_doubtful_hours_are_refused(typed):
    with pytest.raises(ValueError, match=r"clock|span|all day"):
        read_hours(typed)


def test_whatever_hours_are_accepted_can_be_read_again_as_stored():
    clocks = [f"{hour}{rest}" for hour in range(25) for rest in ("", ":30", "am", "pm", ":30pm")]
    for opens, closes in product(clocks, repeat=2):
        try:
            spans = read_hours(f"{opens}-{closes}")
        except ValueError:
            continue
        assert read_hours(written_hours(spans)) == spans


def test_dates():
    assert read_dates("2026-12-24 – 2026-12-26") == (date(2026, 12, 24), date(2026, 12, 26))
    assert written_dates(read_dates("2026-12-25/2026-12-25")) == "2026-12-25"
    for typed in ("25/12/2026", "2026-02-30", "2026-12-26 to 2026-12-24", "9999-12-31"):
        with pytest.raises(ValueError, match=r"date|day|begins|year"):
            read_dates(typed)
