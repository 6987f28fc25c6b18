"""Effective turbulence and energy from RANS, for one site and for sweeps."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from distributed import Client
from numpy.testing import assert_allclose

import tifield
from tests.builders import random_climate, row, stop, uniform
from tifield import InputError, Method, design, directional_turbulence, effective_turbulence, measure
from tifield._rans.domain import Domain
from tifield.models import KEpsilon, Larsen

COARSE = KEpsilon(cells_per_diameter=4, direction_step=10)
METHOD = Method(rans=COARSE)
SPEEDS = (6.0, 10, 16)


@pytest.fixture
def marches(monkeypatch):
    calls, march = [], Domain.march
    monkeypatch.setattr(Domain, "march", lambda *arguments: calls.append(1) or march(*arguments))
    return calls


@pytest.mark.parametrize("approach", ["calibrated", "direct"])
def test_it_is_cfd_turbulence_of_the_solvers_tke(approach):
    climate = random_climate(0, speed=SPEEDS)
    flow = tifield.wake_flow(row(3), climate, deficit=COARSE, direction=range(0, 360, 10))
    sigma = climate.sigma.values[(np.arange(36) + 1) // 3 % 12]
    cfd = flow[["tke"]].assign(tke_upstream=(("direction", "speed"), (sigma / 1.029) ** 2))
    settings = {"approach": approach, "wohler": [4, 10]}
    expected = measure.cfd_turbulence(row(3), climate, cfd, tke_coefficient=1.029, **settings)
    method = Method(rans=COARSE, approach=approach)
    found = effective_turbulence(row(3), climate, wohler=[4, 10], method=method)
    assert_allclose(found.ti_effective, expected.ti_effective, rtol=1e-3)
    by_direction = directional_turbulence(row(3), climate, method=method, direction=range(0, 360, 10))
    assert_allclose(by_direction.ti_total, expected.ti_total, rtol=1e-3)
    assert by_direction.wake_source.sel(speed=10, direction=270).values.tolist() == ["", "T1", "T2"]
    assert (by_direction.wake_source.sel(direction=0) == "").all()


def test_the_default_step_of_direction_is_fine_enough():
    found = [
        effective_turbulence(row(2, 700), uniform(speed=[10]), method=Method(rans=KEpsilon(**more))).ti_effective
        for more in ({"cells_per_diameter": 4}, {"cells_per_diameter": 4, "direction_step": 1})
    ]
    assert_allclose(*found, rtol=2e-3)


@pytest.mark.parametrize("turbine", ["T1", "T2"])
def test_a_stop_of_either_turbine_takes_the_wake_away(turbine):
    farm, climate = tifield.curtail(row(), stop(turbine, 233.3, 306.7, speed_max=12)), uniform(speed=SPEEDS)
    found = effective_turbulence(farm, climate, method=METHOD).ti_effective.sel(turbine="T2")
    assert_allclose(found[:2], 0.1, rtol=1e-3)
    assert found[2] > 0.12


def test_masts_read_the_field_at_their_own_heights():
    masts = {"low": (300, 20, 40), "tip": (300, 20, 150), "ahead": (-200, 0, 100)}
    climate, method = uniform(speed=SPEEDS), Method(rans=COARSE, sigma="mean")
    found = directional_turbulence(row(), climate, method=method, direction=270, points=masts).sel(speed=10).squeeze()
    field = tifield.flow_field(
        row(), climate, direction=270, speed=10, deficit=COARSE, x=[300], y=[20], height=[40, 150]
    )
    assert_allclose(found.sigma_total, [*(1.029 * np.sqrt(field.tke.values.ravel())), 1], rtol=1e-3)
    assert found.wake_source.values.tolist() == ["T1", "T1", ""]


def test_the_verdict_and_its_report(tmp_path):
    climate = uniform(ti=0.07, sigma_std=0.2)
    verdict = tifield.suitability(row(), climate, iec_class="IC", method=METHOD, speed_range=(9, 12))
    checked = verdict.sel(speed=slice(9, 12))
    assert_allclose(verdict.margin, (1 - checked.ti_effective / checked.ti_limit).min("speed"))
    assert (verdict.extreme_margin < 0.2).all()
    tifield.report(verdict, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "RANS with the k-ε-fP closure" in page
    assert "The large-wind-farm correction" not in page


@pytest.fixture(scope="module")
def cells():
    ti = xr.DataArray([*np.geomspace(0.04, 0.3, 15), np.nan], dims="cell")
    climate = uniform(speed=[8.0, 9], sigma_std=0.2)
    climate["frequency"] = climate.frequency / climate.frequency.sum()
    return climate.assign(sigma=climate.sigma * ti / 0.1)


CALLS = {
    "ti_effective": lambda climate, **more: effective_turbulence(row(), climate, method=METHOD, **more),
    "wake_loss": lambda climate, **more: tifield.annual_energy(
        row(), climate, deficit=COARSE, direction=range(0, 360, 10), **more
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_sweep_solves_its_ladder_once(name, cells, marches, no_compute, tmp_path, monkeypatch):
    with no_compute():
        lazy = CALLS[name](cells, chunks={"cell": 2})
    assert not marches
    monkeypatch.setattr("tifield._io.regions._BATCH_BYTES", 1)
    tifield.write(lazy, tmp_path / "sweep.nc")
    assert len(marches) == 9 * 36 * 2
    found = tifield.open_result(tmp_path / "sweep.nc")[name].load()
    assert_allclose(found, CALLS[name](cells)[name], rtol=1e-6)
    assert np.isnan(found[..., -1]).all()
    for cell in (0, 9):
        assert_allclose(found[..., cell], CALLS[name](cells.isel(cell=cell))[name], rtol=0.01)


def test_a_few_cells_are_each_solved(cells):
    found = CALLS["ti_effective"](cells.isel(cell=[3, 15])).ti_effective
    assert_allclose(found[..., 0], CALLS["ti_effective"](cells.isel(cell=3)).ti_effective)
    assert np.isnan(found[..., 1]).all()


def test_the_cases_go_to_a_cluster(cells):
    expected = CALLS["ti_effective"](cells.isel(cell=0))
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        found = CALLS["ti_effective"](cells.isel(cell=0))
        assert client.cluster.scheduler.n_tasks >= 72
    xr.testing.assert_identical(found, expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Method.named("rans", added=Larsen()), "added has no part in RANS"),
        (lambda: Method(approach="direct"), "for RANS alone"),
        (lambda: Method(deficit=COARSE), "as rans="),
        (lambda: tifield.effective_turbulence(row(), uniform(), method=COARSE), r"Give Method\(rans=KEpsilon"),
        (lambda: tifield.effective_turbulence(row(), uniform(), method=Larsen()), r"Give Method\(added=Larsen"),
        (lambda: tifield.turbulence_field(row(), uniform(), method="rans"), "check the result with RANS"),
        (lambda: design.blame(row(), uniform(), iec_class="IB", method="rans"), "check the result with RANS"),
        (lambda: design.sector_plan(row(), uniform(), iec_class="IB", deficit=COARSE), "too slow for a search"),
        (lambda: design.spacing_losses(tifield.datasets.v80(), uniform(), deficit=COARSE), "too slow for a search"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_manuals_code(capsys):
    page = (Path(__file__).parents[2] / "docs" / "rans.md").read_text("utf-8")
    exec(page.split("```python")[1].split("```")[0], {})
    assert "nan" not in capsys.readouterr().out
