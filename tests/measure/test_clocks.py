"""Times with and without a zone in one call, and the order of day and month in a log of excluded periods."""

import inspect
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tifield
from tests.builders import row
from tests.measure.exact_records import scada_of, series_of
from tifield import InputError, InputWarning, measure
from tifield._climate import groups_of

EAST = "Etc/GMT-10"  # UTC+10
WALL = pd.date_range("2021-03-04", periods=288, freq="10min")


def on_clock(timed, kind, wall=WALL):
    """The same records on a wall clock in UTC+10, as plain times, as a zoned index, or as a reader gives them."""
    if kind == "read":
        return timed.assign_coords(time=("time", wall - pd.Timedelta(hours=10), {"utc_offset": 10.0}))
    return timed.assign_coords(time=wall.tz_localize(EAST) if kind == "aware" else wall)


def mast(kind="plain", wall=WALL):
    speed = 8 + np.random.default_rng(0).normal(size=wall.size)
    return on_clock(series_of(wind_speed=speed, wind_direction=np.arange(wall.size) % 40), kind, wall)


def log(tmp_path, *periods, head="Sensor,Start,Stop"):
    (path := tmp_path / "log.csv").write_text("\n".join([head, *(f"All,{period}" for period in periods)]))
    return path


def removed(cleaned):
    return np.flatnonzero(cleaned.wind_speed.isnull()).tolist()


@pytest.mark.parametrize("as_file", [True, False])
@pytest.mark.parametrize(("kind", "offset"), [("read", ""), ("aware", ""), ("plain", "+10:00")])
def test_the_side_with_no_zone_keeps_the_others_clock(tmp_path, kind, offset, as_file):
    ends = f"2021-03-04 12:00{offset}", f"2021-03-04 12:20{offset}"
    table = pd.DataFrame({"start": [pd.Timestamp(ends[0])], "stop": [pd.Timestamp(ends[1])]})
    with pytest.warns(InputWarning, match="taken to be in"):
        cleaned = measure.clean(mast(kind), exclude=log(tmp_path, ",".join(ends)) if as_file else table)
    assert removed(cleaned) == [72, 73, 74]
    assert cleaned.time.identical(mast(kind).time)


@pytest.mark.parametrize("kind", ["read", "aware"])
def test_two_zones_need_no_guess(tmp_path, kind):
    exclude = log(tmp_path, "2021-03-04T02:00Z,2021-03-03 22:50-03:30")
    assert removed(measure.clean(mast(kind), exclude=exclude)) == [72, 73, 74]
    exclude = log(tmp_path, "2021-03-04 03:00,2021-03-04 03:20", head="Sensor,Start (UTC+1),Stop (UTC+1)")
    assert removed(measure.clean(mast(kind), exclude=exclude)) == [72, 73, 74]


def test_a_zoned_file_with_a_plain_log(tmp_path):
    mast("aware").to_dataframe().to_csv(tmp_path / "mast.csv")
    with pytest.warns(InputWarning, match=r"UTC\+10"):
        cleaned = measure.clean(
            tifield.read_series(tmp_path / "mast.csv"), exclude=log(tmp_path, "2021-03-04 12:00,2021-03-04 12:20")
        )
    assert (removed(cleaned), cleaned.time.utc_offset) == ([72, 73, 74], 10)


def test_summer_time():
    series = mast().assign_coords(time=pd.date_range("2021-10-31", periods=288, freq="10min", tz="Europe/Paris"))
    with pytest.warns(InputWarning, match="Europe/Paris"):
        cleaned = measure.clean(series, exclude=[{"start": "2021-10-31 02:30", "stop": "2021-10-31 02:30"}])
    assert removed(cleaned) == list(range(15, 22))  # 02:30 comes twice
    series = mast("read")
    series.time.attrs["utc_offset_changes"] = 1
    with pytest.warns(InputWarning, match="widened by an hour"):
        cleaned = measure.clean(series, exclude=[{"start": "2021-03-04 12:00", "stop": "2021-03-04 12:00"}])
    assert removed(cleaned) == list(range(66, 79))


@pytest.mark.parametrize("date", ["04/03/2021", "03/04/2021", "04.03.21", "21-03-04"])
def test_the_series_settles_the_order_of_day_and_month(tmp_path, date):
    ends = {"start": f"{date} 12:00", "stop": f"{date} 12:20"}
    for exclude in (log(tmp_path, ",".join(ends.values())), [ends]):
        assert removed(measure.clean(mast(), exclude=exclude)) == [72, 73, 74]


def test_dayfirst_settles_what_the_series_cannot(tmp_path):
    days, exclude = pd.date_range("2021", periods=120), log(tmp_path, "04/03/2021 00:00,04/03/2021 01:00")
    with pytest.raises(InputError, match="dayfirst=True or dayfirst=False"):
        measure.clean(mast(wall=days), exclude=exclude)
    for dayfirst, day in ((True, "2021-03-04"), (False, "2021-04-03")):
        assert removed(measure.clean(mast(wall=days), exclude=exclude, dayfirst=dayfirst)) == [days.get_loc(day)]
    with pytest.warns(InputWarning, match="No excluded period holds a record"):
        measure.clean(mast(), exclude=exclude, dayfirst=False)


def test_a_logs_errors_advise_only_what_clean_takes(tmp_path):
    with pytest.raises(InputError, match="headed sensor, start and stop") as caught:
        measure.clean(mast(), exclude=log(tmp_path, "2021-03-04 12:00,2021-03-04 12:20", head="Sensor,Start,Ende"))
    assert set(re.findall(r"(\w+)=", str(caught.value))) <= set(inspect.signature(measure.clean).parameters)
    with pytest.raises(InputError, match="no start or no stop"):
        measure.clean(mast(), exclude=[{"start": "2021-03-04", "stop": None}])
    assert removed(measure.clean(mast(), exclude=[{"start": "2021-03-05 23:50", "stop": "9999-12-31"}])) == [287]
    assert removed(measure.clean(mast(), exclude=log(tmp_path, "05.03.2021 23:50,31.12.9999 00:00"))) == [287]


@pytest.mark.parametrize(
    ("of_scada", "of_mast"),
    [("read", "plain"), ("aware", "plain"), ("plain", "aware"), ("aware", "read"), ("read", "utc")],
)
def test_a_mast_beside_scada_is_placed_by_its_speeds(of_scada, of_mast):
    wind = mast()
    scada = on_clock(scada_of(wind_speed=[(wind.wind_speed - 0.3) / 1.05] * 2), of_scada)
    beside = on_clock(wind, of_mast, WALL - pd.Timedelta(hours=10 * (of_mast == "utc"))).isel(time=slice(8, None))
    line = measure.nacelle_regression(row(), scada, beside, turbine="T1")
    assert (line.records, line.speed_slope, line.speed_intercept) == pytest.approx((280, 1.05, 0.3))


@pytest.mark.parametrize("kind", ["read", "aware"])
def test_a_free_stream_and_labels_with_nothing_to_place_them_by(kind):
    is_late = WALL.hour >= 12
    scada = on_clock(scada_of(power=1e6 * np.array([np.ones(288), np.where(is_late, 0.5, 0.7)])), kind)
    free = on_clock(series_of(wind_speed=np.full(288, 8), wind_direction=270), "plain")[{"time": slice(1, None)}]
    labels = pd.Series(is_late, WALL.tz_localize(EAST).tz_convert("UTC"), name="late")
    with pytest.warns(InputWarning, match="times of free have no zone"):
        found = measure.row_deficit(row(), scada, free, direction=270, by=labels)
    np.testing.assert_allclose(found.power_deficit.sel(position=2), [0.3, 0.5])


@pytest.mark.parametrize("kind", ["read", "aware"])
def test_results_keep_the_zone(kind):
    wind = mast()
    values = {"wind_speed": [wind.wind_speed] * 2, "wind_direction": wind.wind_direction, "power": 1e6}
    scada = on_clock(scada_of(**values, sigma=0.1 * wind.wind_speed), kind)
    free = measure.free_stream(row(), scada)
    assert free.time.identical(scada.time)
    assert measure.speed_from_power(row(), scada).time.identical(scada.time)
    assert measure.measured_turbulence(scada, free).ti_mean.max() == pytest.approx(0.1)


@pytest.mark.parametrize("kind", ["read", "aware"])
def test_labels_and_hours_are_on_the_sites_clock(kind):
    series = mast(kind)
    for by in ("hour", pd.Series(WALL.hour, WALL), pd.Series(WALL.hour, WALL.tz_localize(EAST).tz_convert("UTC"))):
        assert groups_of(series, by).place.values.tolist() == WALL.hour.tolist()
    with pytest.warns(InputWarning, match="taken to be in UTC"):
        groups_of(series, pd.Series(WALL.hour, WALL - pd.Timedelta(hours=10)))
    with pytest.raises(InputError, match="only one of the two has a time zone"):
        groups_of(series, pd.Series(WALL.hour, WALL + pd.Timedelta(hours=1)))


@pytest.mark.parametrize("kind", ["read", "aware"])
def test_stability_from_inputs_on_three_clocks(kind):
    wind = on_clock(xr.DataArray(np.full(288, 8.0), dims="time"), kind)
    sea = pd.Series(np.resize([282, 283, 284], 288), WALL)
    air = pd.Series(283.0, WALL.tz_localize(EAST).tz_convert("Europe/Paris"))
    found = measure.stability(wind_speed=wind, air_temperature=air, sea_temperature=sea, height=15)
    assert found.stability_class.values.tolist() == [2, 0, -1] * 96
    assert found.time.identical(wind.time)
