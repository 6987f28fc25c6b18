"""Series as engineers have them: makers' formats, other languages, and what stands around the table."""

import ast
import inspect
import re
import warnings

import numpy as np
import pytest

from tifield import InputError, InputWarning, read_series
from tifield._formats.loggers import is_logger_file
from tifield._formats.source import InputFile

lenient = pytest.mark.filterwarnings("ignore::tifield.InputWarning")
NAN = np.nan
ROWS = "2021-03-13 00:00,10,270,1.2 / 2021-03-13 00:10,5,90,0.5"


@pytest.fixture
def read(saved):
    return lambda text, **options: read_series(saved(text.replace(" / ", "\n") + "\n"), **options)


def first_time(series):
    return str(series.time.values[0])[:16]


def assert_is_the_mast(series):
    assert first_time(series) == "2021-03-13T00:00"
    np.testing.assert_allclose(
        [series.wind_speed, series.wind_direction, series.sigma], [[10, 5], [270, 90], [1.2, 0.5]]
    )


FIELD = {
    "windcube_v2.sta": (98, "2016-11-24T00:10", {"wind_speed": 1.36, "sigma": 0.22, "wind_direction": 6.2}),
    "windcube_v1.sta": (40, "2016-12-06T00:10", {"wind_speed": 4.8, "sigma": 0.7, "wind_direction": 178.5}),
    "triton_sodar.csv": (100, "2016-08-31T00:00", {"wind_speed": 0.45, "sigma": 0.45 * 1.31, "wind_direction": 124.9}),
    "vortex_164m.txt": (164, "2024-05-02T00:00", {"wind_speed": 9.8, "wind_direction": 87, "air_temperature": 297.75}),
    "knmi_uurgeg_260.txt": (
        10, "2021-01-01T01:00", {"wind_speed": 1, "wind_direction": 230, "air_temperature": 270.65}
    ),
    "wtk_v2.csv": (100, "2012-01-01T00:30", {"wind_speed": 14.74, "wind_direction": 355.46, "air_temperature": 284.72}),
    "wtk_80m_100m.srw": (
        80, "2012-01-01T00:00", {"wind_speed": 12.29, "wind_direction": 358.5, "air_temperature": 277.85}
    ),
    "windpowerlib_weather.csv": (80, "2009-12-31T23:00", {"wind_speed": 7.80697}),
    "yalova_T1.csv": (80, "2018-01-01T00:00", {"wind_speed": 5.311336, "power": 380047.79, "wind_direction": 259.9949}),
}  # fmt: skip


@lenient
@pytest.mark.parametrize("name", FIELD)
def test_files_from_the_field(data, name):
    height, time, values = FIELD[name]
    series = read_series(data / "field" / name, height=height)
    assert first_time(series) == time
    assert {key: float(array[0]) for key, array in series.items() if key != "air_density"} == pytest.approx(values)
    assert is_logger_file(InputFile(data / "field" / name))


@lenient
def test_whole_files_from_the_field(data):
    for name, sizes, mean in (("triton_sodar.csv", (288, 10), 3.0419), ("wtk_v2.csv", (148, 9), 8.0927)):
        series = read_series(data / "field" / name)
        assert (series.time.size, series.height.size) == sizes
        assert series.wind_speed.sel(height=100).mean() == pytest.approx(mean, abs=1e-4)
    knmi = read_series(data / "field" / "knmi_uurgeg_260.txt")
    assert knmi.wind_speed.mean() == pytest.approx(2.99, abs=0.005)
    assert (knmi.wind_direction.isnull().sum(), knmi.wind_direction.max()) == (4, 360)
    with pytest.warns(InputWarning, match="every 1 min"):
        nrg = read_series(data / "field" / "nrg_logr_statistical.dat", columns={"wind_speed": "Ch101_Avg_m/s"})
    assert (nrg.wind_speed[0], nrg.sigma[0], nrg.wind_direction[0]) == (1.035, 0.4967, 271.5755)
    assert not any(is_logger_file(InputFile(data / "field" / name)) for name in ("DK_md.csv", "bp_WindRose.csv"))


def test_windpro(read):
    signals = (
        "MeanWindSpeedUID_80.0m_A|Mean wind speed|L0|U75",
        "DirectionUID_80.0m_A|Wind direction",
        "TurbIntUID_80.0m_A",
    )
    statuses = [f"DataStatus_{signal.partition('|')[0]}" for signal in signals]
    header = ";".join(["TimeStamp", *signals, "Comment_80.0m_A", "TimeStampStatus", "SampleStatus_80.0m_A", *statuses])
    series = read(
        "windPRO meteo export / Geographical Coordinates (WGS84):;Longitude: ;8.25;Latitude: ;56.5 / "
        "Date time format:;dd-MM-yyyy hh:mm / UTC offset [minutes]:;+330 / Displacement height [m]:;4.0 /  / "
        f"{header}; / ;[m/s];[Degrees];;;;;;;; / 01-02-2021 05:30;10;270;0.12;;0;0;0;0;0; / "
        "01-02-2021 05:40;8;90;0.1;;0;0;0;1;0; / 01-02-2021 05:50;6;80;0.1;iced;0;1;0;0;0;".replace(";", "\t")
    )
    assert (first_time(series), series.time.utc_offset, series.height) == ("2021-02-01T00:00", 5.5, 80)
    assert (series.latitude, series.longitude) == (56.5, 8.25)
    expected = [[10, 8, NAN], [270, NAN, NAN], [1.2, 0.8, NAN]]
    np.testing.assert_allclose([series.wind_speed, series.wind_direction, series.sigma], expected)
    old = read(
        "WindPRO time series export version 1 / 45,0m - North / 45,0 / ;Time stamp;MeanWindSpeedUID;DirectionUID / "
        "Disabled;Time stamp;Mean wind speed;Wind direction / ;dd.MM.yyyy hh:mm;m/s;Degrees / "
        ";01.02.2021 00:00;7,5;10,5 / 1;01.02.2021 00:10;8,5;20,5"
    )
    assert (first_time(old), old.height) == ("2021-02-01T00:00", 45)
    np.testing.assert_allclose(old.wind_speed, [7.5, NAN])


def test_knmi_by_the_day_and_in_a_gale(read):
    series = read(
        "# STN  LON(east)  LAT(north)  ALT(m)  NAME / # 235  4.781  52.928  1.20  De Kooy / "
        "# STN,YYYYMMDD,DDVEC,FHVEC,FG,TG / "
        "  235,20200209,  210,   95,   99,  -99 /   235,20200210,    0,  140,  152,   75"
    )
    np.testing.assert_allclose([series.wind_speed, series.air_temperature], [[9.9, 15.2], [263.25, 280.65]])
    assert (series.wind_direction.count(), series.latitude) == (1, 52.928)
    with pytest.raises(InputError, match="whole tenths"):
        read("STN,YYYYMMDD,HH,DD,FF / 235,20200209,1,210,9.5")


@pytest.mark.parametrize(
    "above",
    [
        "Zeitstempel,Windgeschwindigkeit [m/s],Windrichtung [Grad],Standardabweichung Windgeschwindigkeit",
        "Tid,Vindhastighed (m/s),Vindretning,Vindhastighed spredning",
        "Horodatage,Vitesse moyenne du vent,Direction du vent (°),Écart-type de la vitesse du vent",
        "FECHA,VELOCIDAD DEL VIENTO,DIRECCIÓN DEL VIENTO,DESVIACIÓN TÍPICA VELOCIDAD",
        "Time,Wind [m/s],Wind [deg],Turbulence [m/s]",
        "Time,Speed,Direction,Speed / ,Avg,Avg,Std / ,m/s,deg,m/s",
        ",Wind,Wind,Wind speed / Time,speed,direction,deviation",
        'Time,"Wind speed\n(m/s)","Wind\ndirection","Wind speed\nstd"',
        "Logger,4711 / Installed,2020-05-04,12:00 / Heights,80,78,80 / time,ws,wd,sigma",
        "Site,Latitude,Longitude,Start / A,55.5,8.1,2020-05-04 / time,ws,wd,sigma",
        "Zeit,v_mittel,Richtung,v_sigma",
        "Tid,Middelvind (m/s),Vindretning (grader),σu",
        "Site,A,, / Serial,80,, / time,ws,wd,sigma",
        "# time,wd,ws,sigma / time,ws,wd,sigma",
        "Timestamp,Ch1_Anem_80.00m_N_Avg_m/s,Ch13_Vane_78.00m_N_Avg_Deg,Ch1_Anem_80.00m_N_SD_m/s",
    ],
)
def test_a_series_under(read, above):
    assert_is_the_mast(read(f"{above} / {ROWS}"))


@pytest.mark.parametrize(
    "above",
    [
        "time,ws,ws / height,40,80",
        "time,Speed,Speed / ,m/s,m/s / ,40 m,80 m",
        ",40m,80m / time,ws,ws",
        "name,ws,ws / z,40,80 / time,,",
        "Zeit,Windgeschwindigkeit in 40 m Höhe,Windgeschwindigkeit in 80 m Höhe",
    ],
)
def test_heights_in_the_headings(read, above):
    series = read(f"{above} / 2021-03-13 00:00,6,7 / 2021-03-13 00:10,8,9")
    assert series.wind_speed.sel(height=80).values.tolist() == [7, 9]


def test_heights_elsewhere(read):
    long = read("time,height,ws / 2021-03-13 00:00,40,6 / 2021-03-13 00:00,80,7", height=80)
    assert long.wind_speed.values.tolist() == [7]
    with pytest.warns(InputWarning, match="not taken for the height"):
        assert read("time,height,ws / 2021-03-13 00:00,1.5,6 / 2021-03-13 00:10,1.7,7").wind_speed.dims == ("time",)
    for above in ("Measurement height: 80 m", "Site,Sensor height [m],Year / A,80,2021", "# Messhöhe = 80"):
        assert read(f"{above} / time,ws,wd,sigma / {ROWS}").height == 80
    assert "height" not in read(f"Elevation: 80 m / Height above sea level: 80 / time,ws,wd,sigma / {ROWS}").coords


@pytest.mark.parametrize(
    "content",
    [
        "Date/Time,ws / 13 03 2021 00:30,5",
        "Datum;Uhrzeit;Windgeschwindigkeit / 13. März 2021;00:30;5,5",
        "Date;Heure;Vitesse / 13/03/2021;00h30;5,5",
        "Jahr,Monat,Tag,Stunde,Minute,WG / 2021,3,13,0,30,5",
        "År,Måned,Dag,Time,Minut,Vindhastighed / 2021,3,13,0,30,5",
        "Día,Mes,Año,Hora,Velocidad / 13,3,2021,00:30,5",
        "YYYYMMDD HHMM ws / 20210313 30 5",
        "date,time,ws / 20210313,0030,5",
        "date,hour,minute,ws / 20210313,0,30,5",
        "Year,DOY,HHMM,ws / 2021,72,30,5",
        "Year,Month,Day,HrMn,ws,Min / 2021,3,13,30,5,2",
    ],
)
def test_dates_and_times(read, content):
    assert first_time(read(content)) == "2021-03-13T00:30"


@pytest.mark.parametrize(
    ("above", "offset"),
    [
        ("Time zone: UTC+01:00 / time", 1),
        ("# timezone=-3.5 / time", -3.5),
        ("Site Timezone,-6,Data Timezone,2 / time", 2),
        ("Zeitzone: MEZ / time", 1),
        ("Time zone: Europe/Athens / time", 2),
        ("All times are in UTC / time", 0),
        ("Time (UTC-5)", -5),
    ],
)
def test_stated_zones(read, above, offset):
    time = read(f"{above},ws,wd,sigma / {ROWS}").time
    assert (time.utc_offset, "utc_offset_changes" in time.attrs) == (offset, False)
    assert time[0] == np.datetime64("2021-03-13") - np.timedelta64(int(60 * offset), "m")


def test_clocks_that_change_or_are_unknown(read):
    time = read("time,ws / 2021-03-28 03:00+02:00,5 / 2021-03-28 01:50+01:00,5").time
    assert (time.utc_offset, time.utc_offset_changes) == (1.0, 1)
    assert "utc_offset" not in read(f"time,ws,wd,sigma / {ROWS}").time.attrs
    with pytest.warns(InputWarning, match="known zone 'local'"):
        assert_is_the_mast(read(f"Time zone: local / time,ws,wd,sigma / {ROWS}"))


@lenient
@pytest.mark.parametrize(
    ("above", "factor"),
    [
        ("Units: km/h", 1 / 3.6),
        ("Wind speed in knots, gusts in mph", 1852 / 3600),
        ("# ws: mean wind (in 0.1 m/s)", 0.1),
        ("Einheit Windgeschwindigkeit;km/h", 1 / 3.6),
        ("Calm threshold = 2 km/h", 1),
    ],
)
def test_units_above_the_table(read, above, factor):
    series = read(f"{above} / time,ws,wd,sigma / {ROWS}")
    np.testing.assert_allclose([series.wind_speed[0], series.sigma[0]], [10 * factor, 1.2 * factor])


def test_a_row_of_units_between_spaces(read):
    assert read("Timestamp Speed / [UTC] [km/h] / 2021-03-13 00:00 36 / 2021-03-13 00:10 36").wind_speed[0] == 10
    with pytest.warns(InputWarning, match="units in line 2 do not match"):
        read("Date Time Speed Dir / [km/h] [deg] / 2021-03-13 00:00 36 5 / 2021-03-13 00:10 36 5")


def test_conventions_above_the_table(read):
    assert read(f"Missing value: 77.7 / time,ws,wd,sigma / {ROWS} / 2021-03-13 00:20,77.7,5,1").wind_speed.count() == 2
    with pytest.warns(InputWarning, match="add 180"):
        read(f"# Direction towards which the wind blows / time,ws,wd,sigma / {ROWS}")


def test_errors_of_spreadsheets_are_gaps(read):
    errors = ["#DIV/0!", "#N/A", "#WERT!", "#VALUE!", "#NV", "#VÆRDI!", "#¡VALOR!", "#NOM?", "Err:502", "#####"]
    series = read("ws,time,ti / " + " / ".join(f"8,2021-03-13 {n:02}:00,{e}" for n, e in enumerate([0.1, *errors])))
    assert (series.wind_speed.count(), series.sigma.count()) == (11, 1)
    with pytest.warns(InputWarning, match="an error for a time, first line 2"):
        assert_is_the_mast(read(f"time,ws,wd,sigma / #REF!,1,2,3 / {ROWS}"))


@lenient
@pytest.mark.parametrize("code", ["990", "999", "-1", "888", "555", "-99", "VRB", "Calm"])
def test_codes_are_no_directions(read, code):
    series = read(f"time,ws,wd,sigma / {ROWS} / 2021-03-13 00:20,1,{code},0.2 / 2021-03-13 00:30,0,0,0")
    np.testing.assert_array_equal(series.wind_direction, [270, 90, NAN, NAN])
    assert (series.wind_speed.count(), len(re.findall("in wind direction|missing", series.assumptions))) == (4, 2)


def test_directions_that_are_real(read):
    def directions(*cells):
        return read(
            "time,ws,wd / " + " / ".join(f"2021-03-13 0{n}:00,5,{c}" for n, c in enumerate(cells))
        ).wind_direction

    for cells in ([-1, -170, 99, 0], [370, 412, 360, 0]):
        np.testing.assert_array_equal(directions(*cells), cells)
    np.testing.assert_array_equal(directions("N", "WSW", "VRB"), [0, 247.5, NAN])


def test_what_is_no_sensor(read):
    rows = " / ".join(f"2021-03-13 0{n}:00,8,,,0.1,101{n},N/A" for n in range(4))
    series = read(f"time,ws,ws2,sigma,ti,P,power / {rows}")
    assert (set(series), series.sigma[0]) == ({"wind_speed", "sigma"}, 0.8)
    assert read("time,ws,max,SD,wd,SD / 2021-03-13 00:00,8,11,0.9,270,6").sigma == 0.9


def test_marks_of_quality_are_warned_of(read):
    for title, message in (("Availability (%)", "1 in 'Availability"), ("QC flag", "'QC flag' are not applied")):
        with pytest.warns(InputWarning, match=message):
            read(f"time,ws,{title} / 2021-03-13 00:00,8,100 / 2021-03-13 00:10,8,3")


def test_records_of_one_second(read):
    rows = (
        f"2021-03-13T01:{n // 60:02}:{n % 60:02}+01:00,{9 + 2 * (n % 2)},{359 + 2 * (n % 2) - 360 * (n % 2)}"
        for n in range(1200)
    )
    series = read("time,ws,wd / " + " / ".join(rows))
    np.testing.assert_allclose([series.wind_speed, series.sigma, series.wind_direction], [[10, 10], [1, 1], [0, 0]])
    assert (first_time(series), series.time.utc_offset) == ("2021-03-13T00:00", 1)
    assert "averaged to ten minutes" in series.assumptions


@pytest.mark.parametrize(
    ("content", "gained"),
    [
        (f"time,ws,wd,Std / {ROWS}", "sigma"),
        (f"time,ws,wd,Turb / {ROWS}", "sigma"),
        (f"time,ws,Azimuth,sigma / {ROWS}", "wind_direction"),
        (f"time,ws_a,wd,ws_b / {ROWS}", "wind_speed"),
        (f"Speeds in knots / Speeds in km/h / time,ws,wd,sigma / {ROWS}", "sigma"),
        ("Day,Begin,End,ws / 2021-03-13,00:00,00:10,5", "wind_speed"),
        ("time,ws / 01/02/2021 00:00,5", "wind_speed"),
    ],
)
def test_advice_works(read, content, gained):
    with pytest.raises((InputError, InputWarning)) as caught:
        read(content)
    advice = re.findall(r"(\w+)=(\{.*\}|True)?", str(caught.value).partition(": ")[2])
    assert {name for name, _ in advice} <= set(inspect.signature(read_series).parameters)
    with warnings.catch_warnings(action="ignore"):
        assert gained in read(content, **{name: ast.literal_eval(value) for name, value in advice if value})


def test_wide_scada_with_power_as_one_letter(saved):
    rows = "".join(f"2020-01-01 00:{minute}0,8,7,800,600,270,271\n" for minute in range(3))
    path = saved(f"time,R11_Ws_avg,R21_Ws_avg,R11_P_avg,R21_P_avg,R11_Wa_avg,R21_Wa_avg\n{rows}", "scada.csv")
    first = read_series(path, units={"power": "kW"}).isel(time=0)
    assert first.turbine.values.tolist() == ["R11", "R21"]
    assert (first.power.values.tolist(), first.wind_direction.values.tolist()) == ([8e5, 6e5], [270, 271])
