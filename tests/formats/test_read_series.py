"""Series from files."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tifield
from tests.formats import samples
from tifield import InputError, InputWarning, read_series

lenient = pytest.mark.filterwarnings("ignore::tifield.InputWarning")
NAN = np.nan


def times_of(saved, *stamps, **options):
    content = "Timestamp;ws\n" + "".join(f"{stamp};5\n" for stamp in stamps)
    return read_series(saved(content), **options).indexes["time"].strftime("%Y-%m-%d %H:%M").tolist()


@lenient
@pytest.mark.parametrize(
    "stamps",
    [
        ("2016-01-09 23:50", "2016-01-10 00:00:00.000"),
        ("2016/01/09 23:50", "2016/01/09 24:00"),
        ("09/01/2016 23:50", "10/01/2016 00:00"),
        ("1/9/2016 11:50 PM", "1/10/2016 12:00 AM"),
        ("09.01.16 23:50", "10.01.16"),
        ("16-01-09 23:50", "16-01-10 00:00"),
        ("9-Jan-16 23:50", "10 January 2016 0:00"),
        ("2016-01-10T00:50:00+01:00", "2016-01-09T18:30:00-0530"),
        ("201601092350", "20160110T000000"),
        ("42378,993055556", "42379"),
        ("1452383400", "1452384000"),
    ],
)
def test_stamps(saved, stamps):
    assert times_of(saved, *stamps) == ["2016-01-09 23:50", "2016-01-10 00:00"]


def test_the_order_of_dates(saved):
    assert times_of(saved, "01/02/2016 00:00", "13/02/2016 00:00")[0] == "2016-02-01 00:00"
    assert times_of(saved, "01/02/2016 00:00", "01/13/2016 00:00")[0] == "2016-01-02 00:00"
    assert times_of(saved, "01/02/2016 00:00", dayfirst=False) == ["2016-01-02 00:00"]
    for stamps, message in (
        (("01/02/2016 00:00", "01/02/2016 00:10"), "line 2: .* is 2016-02-01 or 2016-01-02. Give dayfirst="),
        (("01/01/2016", "01/02/2016", "01/03/2016"), "Give dayfirst="),
        (("13/01/2016", "01/13/2016"), "line 3: '01/13/2016' is no date"),
        (("2016-02-28", "2016-02-30"), "line 3: '2016-02-30' is no date"),
        (("2016-01-09 10:00Z", "2016-01-09 11:00"), "line 3: some time stamps have a time zone"),
        (("2016-01-09 10:00", "2016-01-09 25:00"), "line 3: .* no time of day"),
        (("2016-01-09 10:00", ""), "line 3: '' is no time stamp"),
    ):
        with pytest.raises(InputError, match=message):
            times_of(saved, *stamps)


def test_loggers_and_their_marks(saved):
    mast = read_series(saved(samples.TOA5))
    np.testing.assert_allclose([mast.wind_speed, mast.sigma, mast.wind_direction], [[10, NAN], [1, 2], [350, 10]])
    assert mast.height == 80
    buoy = read_series(saved(samples.NDBC))
    np.testing.assert_allclose([buoy.wind_speed, buoy.wind_direction], [[NAN, 2], [NAN, 99]])
    np.testing.assert_allclose([buoy.air_temperature, buoy.sea_temperature], [[263.25, 283.15], [284.25, NAN]])
    spaced = read_series(saved("Time Speed Dir TI[%]\n2016-01-13 00:10 10 5 8\n"))
    assert (str(spaced.time.values[0])[:16], spaced.sigma.item()) == ("2016-01-13T00:10", 0.8)


def test_scada_long_and_wide(saved):
    long = read_series(saved(samples.SCADA))
    assert long.turbine.values.tolist() == ["007", "12"]
    np.testing.assert_allclose(long.power, [[999e3, NAN], [1200.5e3, NAN]])
    rows = "2016-01-13 00:00,8.5,9.5,999,1200.5\n2016-01-13 00:10,,,9999,\n"
    for header in ("007_ws,12_ws,007_power [kW],12_power [kW]", "ws_007,ws_12,Power_007 (kW),Power_12 (kW)"):
        xr.testing.assert_equal(read_series(saved(f"time,{header}\n{rows}")), long)
    columns = {"wind_speed": {"007": "a", "12": "b"}, "power": {"12": "d", "007": "c"}}
    with pytest.warns(InputWarning, match="taken as kW from its peak"):
        xr.testing.assert_equal(read_series(saved(f"time,a,b,c,d\n{rows}"), columns=columns), long)
    with pytest.raises(InputError, match=r"line 3: this time comes again.*'turbine'"):
        read_series(saved(samples.SCADA.replace("Turbine", "Anlage")))


def test_the_mast(data):
    path = data / "mast" / "demo_data.csv.gz"
    with pytest.raises(InputError, match=r"'Spd80mN', 'Spd80mS', 'Spd60mN'.*columns="):
        read_series(path)
    mast = read_series(path, columns={"wind_speed": "Spd80mN"})
    assert (mast.sizes["time"], mast.wind_direction.attrs["sensor"]) == (95_629, "Dir78mS")
    sigma = mast.sigma[(mast.wind_speed >= 14.5) & (mast.wind_speed < 15.5)]
    assert (sigma.size, sigma.mean(), sigma.std(ddof=1)) == pytest.approx((1933, 1.8327, 0.4605), abs=1e-4)
    columns = {"wind_speed": ["Spd80mN", "Spd40mN"], "wind_direction": "Dir78mS"}
    levels = read_series(path, columns=columns)
    assert levels.sigma.isel(time=0).to_series().to_dict() == {40: 0.8, 80: 1.24}


@lenient
@pytest.mark.parametrize(
    "name", ["demo_data2.csv", "demo_data3.csv", "campbell_scientific_demo_data1.csv", "windographer_demo_data1.txt"]
)
def test_the_same_mast_in_other_formats(data, name):
    series = read_series(data / "mast" / name, columns={"wind_speed": "Spd80mN"})
    table = pd.read_csv(data / "mast" / "demo_data.csv.gz", nrows=188, index_col=0, parse_dates=True)
    np.testing.assert_array_equal(series.time, table.index)
    np.testing.assert_allclose([series.wind_speed, series.sigma], table[["Spd80mN", "Spd80mNStd"]].T)


@lenient
def test_other_real_series(data):
    buoy = read_series(data / "mast" / "46097.txt").sel(time="2019-04-02 13:50")
    assert (buoy.wind_speed, buoy.wind_direction, buoy.sea_temperature) == pytest.approx((2, 120, 284.25))
    lidar = read_series(data / "mast" / "Dataset_2.dat", height=100).sel(time="2012-10-31 10:00")
    assert (lidar.wind_speed, lidar.sigma) == (15.01, 0.88)
    assert "sigma" not in read_series(data / "mast" / "Dataset_2.dat", height=71.5)
    nora = read_series(next(data.glob("weather/NORA3*"))).isel(time=0).sel(height=100)
    assert (nora.wind_speed, nora.wind_direction, nora.latitude) == (8.46, 302.6, 53.3237)
    wrf = read_series(next(data.glob("weather/foxes*")), height=100)
    assert wrf.sigma[0] == pytest.approx(1.029 * 0.69746**0.5)
    assert tifield.climate_from_series(wrf).attrs["scatter_source"] == "iec"
    windio = read_series(data / "windio/plant/plant_energy_resource/timeseries_vertical_variation.yaml")
    assert windio.wind_speed.sel(height=2).values.tolist() == [7, 6, 3.3]


@lenient
def test_la_haute_borne(data):
    path = data / "scada" / "la_haute_borne_2017.csv.gz"
    scada, table = read_series(path), pd.read_csv(path)
    table["time"] = pd.to_datetime(table.Date_time, utc=True).dt.tz_localize(None)
    table = table.drop_duplicates(["time", "Wind_turbine_name"])
    for ours, theirs, factor in (("power", "P_avg", 1000), ("sigma", "Ws_std", 1), ("wind_direction", "Wa_avg", 1)):
        expected = table.pivot(index="Wind_turbine_name", columns="time", values=theirs)
        np.testing.assert_allclose(scada[ours], factor * expected)
    np.testing.assert_array_equal(scada.time, expected.columns)


@pytest.mark.parametrize(
    "heading", ["ws_kmh_avg", "Wind speed (km per hour)", "Wind speed [km/h; 10 min]", "Speed (avg) [km/h]"]
)
def test_sigma_takes_the_unit_of_its_speed(saved, heading):
    others = "sigma_u,sigma_theta,sigma_w,P [hPa],Wind speed (max),Yaw misalignment"
    content = f"time,{heading.replace(';', '')},{others}\n2016-01-13 00:00,36,3.6,9,1,1013,50,2\n"
    series = read_series(saved(content))
    assert {name: array.item() for name, array in series.items()} == pytest.approx({"wind_speed": 10, "sigma": 1})


def test_doubtful_units(saved):
    with pytest.warns(InputWarning, match=r"'0\.1 m/s' .* is no known unit"):
        read_series(saved("time,Wind speed (0.1 m/s)\n2016-01-13 00:00,36\n"))
    with pytest.raises(InputError, match=r"usually 0\.1 %"):
        read_series(saved("time,ws,TI (%)\n2016-01-13 00:00,8,0.1\n"))
    with pytest.raises(InputError, match=r"line 3: '1\.950' .* decimal="):
        read_series(saved("time;ws;power [kW]\n2016-01-13 00:00;8;850\n2016-01-13 00:10;12;1.950\n"))


def test_numbered_turbines_are_no_heights(saved):
    header = "time,ws_101,ws_102,wd_101,wd_102,power_101 [kW],power_102 [kW]"
    scada = read_series(saved(f"{header}\n2016-01-13 00:00,8,9,10,20,700,900\n")).sel(turbine="102")
    assert (scada.wind_speed, scada.wind_direction, scada.power) == (9, 20, 900e3)
