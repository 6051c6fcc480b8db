from datetime import UTC, datetime

import pytest
import yaml
from pydantic import ValidationError

from mtlib.settings.processing import Exclusion
from mtlib.settings.schema import Settings

NOON = datetime(2024, 3, 1, 12, tzinfo=UTC)


def exclusion(text):
    (interval,) = Settings.model_validate(yaml.safe_load(f"exclude: [{{{text}}}]")).exclude
    return interval


@pytest.mark.parametrize("start", ["2024-03-01T12:00:00", "'2024-03-01 12:00'", "2024-03-01T09:00:00-03:00"])
def test_a_time_is_in_utc_unless_it_names_a_zone(start):
    interval = exclusion(f"start: {start}, end: 2024-03-02")
    assert (interval.start, interval.end) == (NOON, datetime(2024, 3, 2, tzinfo=UTC))
    assert Exclusion(**interval.model_dump(mode="json")) == interval


def test_a_number_is_seconds_for_a_time_and_text_for_a_station():
    interval = exclusion("station: 12, start: 0, end: '1e3', channels: [ex]")
    assert (interval.station, interval.start, interval.end, interval.channels) == ("12", 0.0, 1000.0, ("ex",))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("start: 5, end: 5", "end after its start"),
        ("start: 5, end: 2024-03-02", "of one kind"),
        ("start: noon, end: 5", "ISO 8601"),
        ("start: -1, end: 5", "0 or more"),
        ("start: 0, end: 5, channels: [ez]", "'ex' or 'ey'"),
    ],
)
def test_a_interval_that_makes_no_sense_is_refused(text, expected):
    with pytest.raises(ValidationError, match=expected):
        exclusion(text)
