"""What a rule, a curve or a layout says is read, warned of or refused; and the advice can be followed."""

import inspect
import re

import numpy as np
import pytest

import tifield
from tests.builders import flat_turbine, row, stop
from tests.formats import samples
from tifield import InputError, InputWarning, read_climate, read_farm, read_turbine
from tifield._formats.rules import read_rules

SIZES = {"rotor_diameter": 100, "hub_height": 100}
TURBINE = flat_turbine()


@pytest.fixture
def table(saved):
    return lambda text, name="file.csv": saved(text.replace(" / ", "\n") + "\n", name)


@pytest.mark.parametrize(
    "header",
    [
        "turbine,direction_from,direction_to,ws_min,ws_max",
        "WTG,Sector start [°],Sector end [°],Min wind speed (m/s),Max wind speed (m/s)",
        "Name,Direction (from),Direction (to),Speed (min),Speed (max)",
        "Turbine ID,wdMin,wdMax,Vmin,Vmax",
        "WEA,Richtung von,Richtung bis,Windgeschwindigkeit von,Windgeschwindigkeit bis",
        "Mølle,Retning fra,Retning til,Vindhastighed fra,Vindhastighed til",
        "Éolienne,Secteur début,Secteur fin,Vitesse min,Vitesse max",
        "Aerogenerador,Dirección desde,Dirección hasta,Velocidad mínima,Velocidad máxima",
        "turbine,From [°],To [°],u_low,u_high",
    ],
)
def test_rules_keep_their_limits(table, header):
    assert read_rules(table(f"{header} / T1,250,290,4,8")).values.tolist() == [["T1", 250, 290, 4, 8]]


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("derating", 1500, "reduced mode"),
        ("limit", 8, "limit is unknown"),
        ("months", "Jun-Aug", "months is unknown"),
        ("action", "SO2", "action is unknown"),
        ("use", "no", "use is unknown"),
    ],
)
def test_a_column_that_may_limit_a_rule_is_refused(table, column, cell, message):
    with pytest.raises(InputError, match=message):
        read_rules(table(f"turbine,direction_from,direction_to,{column} / T1,250,290,{cell}"))
    with pytest.raises(InputError, match=message):
        tifield.curtail(row(), stop("T1", 250, 290, **{column: cell}))


def test_other_columns_of_rules(table):
    with pytest.warns(InputWarning, match="not used: 'comment'"):
        rules = read_rules(table("turbine,wd_from,wd_to,ws_max [km/h],comment / T1,250,290,36,noise"))
    farm = tifield.curtail(row(), rules)
    assert (farm.curtail_speed_max.max(), "'comment'" in farm.assumptions) == (10, True)
    with pytest.warns(InputWarning, match="not used: 'owner'"):
        tifield.curtail(row(), stop("T1", 250, 290, owner="Ann"))
    with pytest.raises(InputError, match="'#REF!' in 'ws_max'"):
        read_rules(table("turbine,wd_from,wd_to,ws_max / T1,250,290,#REF! / T2,70,110,8"))
    with pytest.raises(InputError, match=r"rules.rename\(columns=\{'ws_max': 'speed_max'\}\)"):
        tifield.curtail(row(), stop("T1", 250, 290, ws_max=8))
    with pytest.raises(InputError, match=r"'1,250'.*Write the numbers with a decimal point[^=]*$"):
        read_rules(table("turbine;wd_from;wd_to;ws_max / T1;250;290;1,250"))


@pytest.mark.parametrize("tail", ["", " / 14,2500,.3", " / 12,0,0 / 25,0,0"])
def test_a_curve_that_ends_at_rated_power(table, tail):
    with pytest.warns(InputWarning, match="the curve ends at 1[14] m/s") as caught:
        turbine = read_turbine(table(f"ws,P [kW],Ct / 3,25,.8 / 10,2400,.8 / 11,2500,.7{tail}"), **SIZES)
    assert (len(caught), str(caught[0].message) in tifield.wind_farm([0], [0], turbine).assumptions) == (1, True)


def test_an_early_cut_out_can_be_stated(table):
    curves = {"speed": [3, 11], "power": [0, 2.5e6], "thrust_coefficient": 0.8, **SIZES}
    with pytest.warns(InputWarning, match="cut_out_speed="):
        assert "ends at 11 m/s" in tifield.turbine_type(**curves).assumptions
    tifield.turbine_type(**curves, cut_out_speed=11)
    assert read_turbine(table("ws,P [kW],Ct / 3,25,.8 / 18,2500,.2 / 18,0,0"), **SIZES).cut_out_speed == 18
    above = "Cut-out wind speed: 22 m/s / Nabenhöhe: 120 m / ws,P [kW],Ct / 3,25,.8 / 12,2500,.5 / 25,2500,.1"
    turbine = read_turbine(table(above), rotor_diameter=100)
    assert (turbine.cut_out_speed, turbine.hub_height) == (22, 120)


@pytest.mark.parametrize(
    "rows",
    [
        "3,0,0 / 3,30,.8 / 12,3000,.8 / 25,3000,.1 / 25,0,.05",
        "0,0,0 / 3,0,0 / 3,30,.8 / 12,3000,.8 / 12,3000,.8 / 25,3000,.1 / 25,0,.05 / 30,0,.05",
        "25,0,.05 / 25,3000,.1 / 12,3000,.8 / 3,30,.8 / 3,0,0",
    ],
)
def test_steps_at_cut_in_and_cut_out(table, rows):
    turbine = read_turbine(table(f"ws,P [kW],Ct / {rows}"), **SIZES)
    assert [turbine[name] for name in ("cut_in_speed", "cut_out_speed", "idle_thrust_coefficient")] == [3, 25, 0.05]
    assert turbine.power.sel(speed=[3, 25]).values.tolist() == [3e4, 3e6]
    with pytest.raises(InputError, match="12 m/s comes twice"):
        read_turbine(table(f"ws,P [kW],Ct / {rows} / 12,2000,.8"), **SIZES)


def test_a_step_in_a_document(saved):
    text = samples.SYSTEM.replace("2e6, 2e6]", "2e6, 2e6, 0]").replace("[4, 12, 25]", "[4, 12, 25, 25]")
    turbine = read_turbine(saved(text))
    assert (turbine.cut_out_speed, turbine.power.sel(speed=25)) == (25, 2e6)


@pytest.mark.filterwarnings("ignore:.*(slip in its spelling|has no header)")
@pytest.mark.parametrize(
    "header",
    [
        "Windgeschwindigkeit in Nabenhöhe [m/s],Leistung [kW],Schubbeiwert",
        "Vindhastighed (m/s),Effekt (kW),Ct-værdi",
        "Vitesse du vent,Puissance (kW),Coefficient de poussée",
        "Velocidad del viento,Potencia (kW),Coeficiente de empuje",
        "Wind speed,Power (kW),Thrust Coeffecient",
        "Wind speed,Power (kW),Trust coefficent",
        "# Power in kW / ws,P,Ct",
        "# Wind speed [m/s] against power [kW] for one turbine",
    ],
)
def test_headings_of_curves(table, header):
    turbine = read_turbine(table(f"{header} / 3,0,0.8 / 12,3000,0.6 / 25,3000,0.1"), **SIZES)
    assert (turbine.power.max(), turbine.thrust_coefficient[1]) == (3e6, 0.6)


@pytest.mark.filterwarnings("ignore::tifield.InputWarning")
def test_curves_from_the_field(data):
    short = read_turbine(data / "field/ge_turbine_data.csv", thrust_coefficient=0.8, **SIZES)
    assert (short.power[0], short.power[-1], "ends at 11 m/s" in short.assumptions) == (25e3, 2.5e6, True)
    shell = read_turbine(data / "field/shell_power_curve.csv", **SIZES)
    assert (shell.power.max(), shell.thrust_coefficient.max().item()) == (3e6, pytest.approx(0.8826, abs=1e-4))


@pytest.mark.parametrize(
    "header",
    [
        "Bezeichnung,Ost,Nord,Nabenhöhe der Windenergieanlage über Grund in m",
        "WEA,Rechtswert UTM 32,Hochwert UTM 32,Nabenhoehe ue. GOK",
        "Navn,X koordinat,Y koordinat,Navhøjde over terræn (m)",
        "Éolienne,X Lambert 93,Y Lambert 93,Hauteur du moyeu par rapport au sol",
        "Nombre,Coordenada X,Coordenada Y,Altura de buje prevista",
    ],
)
def test_headings_of_layouts(table, header):
    farm = read_farm(table(f"{header} / A,500000,6000000,120 / B,500600,6000000,130"), turbine=TURBINE)
    assert (farm.turbine[1], farm.turbine_x[1], farm.hub_height[1]) == ("B", 500600, 130)


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("Nabenhöhe über NN", (320, 330)),
        ("Turmhöhe", (120, 130)),
        ("Rotor radius", (50, 60)),
        ("Machine", ("V112-3.45", "E-82")),
        ("Sector management", ("250-290", "none")),
        ("Status", ("stillgelegt", "in Betrieb")),
    ],
)
def test_columns_of_a_layout_that_may_matter(table, column, cells):
    rows = f"Name,X,Y,{column} / A,0,0,{cells[0]} / B,600,0,{cells[1]} / C,1200,0,{cells[1]}"
    with pytest.warns(InputWarning, match=column):
        assert (read_farm(table(rows), turbine=TURBINE).hub_height == 100).all()


@pytest.mark.parametrize(
    ("header", "first"),
    [
        ("Lat;Lon", "54°30'36\"S;0°15'00\"W"),
        ("X;Y", "0°15'00\"W;54°30.6'S"),
        ("Latitud;Longitud", "54°30'36\"S;0°15'00\"O"),
        ("Lat deg;Lat min;Lat sec;Lon deg;Lon min;Lon sec", "-54;30;36;-0;15;0"),
        ("Latitude;Min;NS;Longitude;Min;EW", "54;30,6;S;0;15;W"),
    ],
)
def test_degrees_with_minutes_and_seconds(table, header, first):
    farm = read_farm(table(f"Name;{header} / A;{first} / B;{first.replace('15', '16')}"), turbine=TURBINE)
    np.testing.assert_allclose([farm.turbine_x[0], farm.turbine_y[0]], [-0.25, -54.51])


@pytest.mark.parametrize(("columns", "cells"), [("Nabenhöhe (m ü. NN)", "400"), ("HH,Hub height new", "400,120")])
def test_hub_heights_in_doubt(table, columns, cells):
    with pytest.warns(InputWarning, match="columns="):
        assert read_farm(table(f"X,Y,{columns} / 0,0,{cells}"), turbine=TURBINE).hub_height == 400


def test_rows_that_are_no_turbines(saved, table):
    with pytest.warns(InputWarning, match=r"left out.*: (B|UW)\.") as caught:
        farm = read_farm(saved(samples.REGISTER), turbine=TURBINE)
    assert (len(caught), farm.hub_height.to_series().to_dict()) == (2, {"A": 100, "C": 120.5})
    with pytest.warns(InputWarning, match=r"no position.*: C\."):
        read_farm(table("Name,X,Y / A,500000,6000000 / B,500600,6000000 / C,0,0"), turbine=TURBINE)


def test_headings_of_roses(table):
    rose = "Sektor;Häufigkeit [%];A-Parameter;k-Parameter;Standardabweichung / 0;40;8;2;1,1 / 180;60;9;2;1,2"
    with pytest.warns(InputWarning, match="'Standardabweichung' is not used"):
        assert read_climate(table(rose)).weibull_scale[1] == 9
    assert read_climate(table(rose), columns={"sigma": "Standardabweichung"}, sigma_std=0).sigma.max() == 1.2


@pytest.mark.parametrize(
    ("curve", "advice", "of_farm", "of_turbine"),
    [
        ("ws,P [kW],Ct", "read_turbine", None, SIZES),
        ("Rotor diameter: 100 m / Hub height: 90 m / ws,P [kW],q", "read_turbine", None, {"thrust_coefficient": 0.8}),
        (
            "Rotor diameter: 100 m / Hub height: 90 m / ws,P [kW],q",
            "'q'",
            {"columns": {"thrust_coefficient": "q"}},
            None,
        ),
        (
            "Rotor diameter: 100 m / Hub height: 90 m / ws,Yield,Ct",
            "'Yield'",
            {"columns": {"power": "Yield"}, "units": {"power": "kW"}},
            None,
        ),
    ],
)
def test_the_advice_of_read_farm_can_be_followed(table, curve, advice, of_farm, of_turbine):
    layout, path = table("x,y / 0,0 / 600,0"), table(f"{curve} / 3,0,0.8 / 12,3000,0.6 / 25,3000,0.1", "curve.csv")
    with pytest.raises(InputError, match=advice) as refusal:
        read_farm(layout, turbine=path)
    assert set(re.findall(r"(\w+)=", str(refusal.value))) <= set(inspect.signature(read_farm).parameters)
    farm = (
        read_farm(layout, turbine=path, **of_farm)
        if of_farm
        else read_farm(layout, turbine=read_turbine(path, **of_turbine))
    )
    assert farm.power.max() == 3e6
