from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recorder.settings.hours import DAYS, parse_spell, within

MONDAY = datetime(2026, 3, 2)


@pytest.mark.parametrize(
    ("text", "day", "clock", "inside"),
    [
        ("06:00-09:00", 0, "06:00", True),
        ("06:00-09:00", 0, "09:00", False),
        ("6-9", 3, "08:59", True),
        ("6.30 \u2013 9.00", 3, "06:29", False),
        ("00:00-24:00", 6, "23:59", True),
        ("22:00-02:00", 1, "01:59", True),
        ("Fri 22:00-02:00", 5, "01:00", True),
        ("Fri 22:00-02:00", 4, "01:00", False),
        ("Mon-Fri 06:00-09:00", 5, "07:00", False),
        ("Saturday - Monday 06:00-09:00", 0, "07:00", True),
        ("mon, wed 06:00-09:00", 1, "07:00", False),
    ],
)
def test_hours_are_read_as_people_write_them(text, day, clock, inside):
    hour, minute = map(int, clock.split(":"))
    assert (
        within([parse_spell(text)], MONDAY + timedelta(day, hours=hour, minutes=minute)) == inside
    )


def test_no_hours_means_always():
    assert within([], MONDAY)


@pytest.mark.parametrize("text", ["", "09:00", "25:00-26:00", "6:60-9", "9-9", "Mo 6-9", "6am-9am"])
def test_what_is_not_hours_is_refused(text):
    with pytest.raises(ValueError, match=r"hours|time|day"):
        parse_spell(text)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 6), st.integers(0, 47), st.integers(1, 47))
def test_a_spell_covers_exactly_its_half_hours_of_the_week(day, first, count):
    start = MONDAY + timedelta(day, minutes=30 * first)
    spell = parse_spell(f"{DAYS[day]} {start:%H:%M}-{start + timedelta(minutes=30 * count):%H:%M}")
    inside = {n for n in range(336) if MONDAY + timedelta(minutes=30 * n) in spell}
    assert inside == {(48 * day + first + n) % 336 for n in range(count)}
