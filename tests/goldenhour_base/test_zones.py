import pickle
import zoneinfo
from datetime import datetime, timedelta
from importlib.resources import files

import pandas as pd
import pytest

from goldenhour_base.zones import zone_named


def test_the_systems_rules_for_a_zone_do_not_count(tmp_path):
    """This system has Cuba's rules under the name of Chile's."""
    (tmp_path / "America").mkdir()
    (tmp_path / "America" / "Santiago").write_bytes(files("tzdata").joinpath("zoneinfo/Cuba").read_bytes())
    zoneinfo.reset_tzpath([tmp_path])
    try:
        zones = zoneinfo.ZoneInfo.no_cache("America/Santiago"), zone_named.__wrapped__("America/Santiago")
    finally:
        zoneinfo.reset_tzpath()
    assert [datetime(2025, 1, 6, tzinfo=zone).utcoffset() / timedelta(hours=1) for zone in zones] == [-5, -3]


def test_a_zone_reaches_workers_and_data_frames():
    zone = zone_named("Pacific/Auckland")
    assert pickle.loads(pickle.dumps(zone)) is zone
    assert pd.Series([datetime(2025, 1, 6, 12, tzinfo=zone)]).dt.tz_convert("UTC").dt.hour[0] == 23


@pytest.mark.parametrize("name", ["Mars/Olympus", "../zones", ""])
def test_a_name_that_is_no_zone_is_refused_as_zoneinfo_does(name):
    with pytest.raises((KeyError, ValueError)):
        zone_named(name)
