"""Binning beside flox, and an archive of up to 30 years. Needs about 6 GB of disk in the temporary folder."""

import tempfile
import time
from pathlib import Path

import dask
import numpy as np
import xarray as xr

import tifield
from benchmarks.harness import in_fresh_process, print_machine, side_by_side


def weather(years):
    grid = {"latitude": np.linspace(50, 58, 32), "longitude": np.linspace(0, 16, 64)}
    return tifield.datasets.generated_weather(**grid, hours=8760 * years)


def by_flox(series):
    """The count, mean and scatter of σ in each bin. tifield also fits Weibulls and fills sparse bins."""
    from flox import groupby_reduce

    sector = ((series.wind_direction.data + 15) // 30 % 12).astype(np.int8)
    bins = np.floor(series.wind_speed.data + 0.5).astype(np.int8)
    options = {"expected_groups": (np.arange(12), np.arange(1, 31)), "axis": -1, "fill_value": np.nan}
    parts = (
        groupby_reduce(series.sigma.data, sector, bins, func=f, **options)[0] for f in ("count", "nanmean", "nanstd")
    )
    return dask.compute(*parts)


def beside_flox():
    """Each tool has its chunks in memory, in the order of dimensions that it likes."""
    series = weather(3).compute().chunk(latitude=8)
    ours, theirs = (
        series.transpose(*order).map(lambda v: v.copy(data=v.data.map_blocks(np.ascontiguousarray))).persist()
        for order in (("time", ...), (..., "time"))
    )

    def binned():
        return tifield.climate_from_series(ours, scatter="records").compute()

    ours = ours.drop_attrs()
    assert abs(binned()["count"] - np.nan_to_num(by_flox(theirs)[0])).sum() < 100  # rounding on edges
    mine, peer = side_by_side(binned, lambda: by_flox(theirs), 5)
    print(f"{series.sigma.size:,} records: {mine:.3f} s, flox {peer:.2f} s, ratio {peer / mine:.1f}")


def store_archive(path):
    """Thirty years in the form of ERA5, in chunks of a month × 32 × 32 cells."""
    series = weather(30).chunk(time=730)
    speed, angle = series.wind_speed, np.radians(series.wind_direction)
    fields = {"u100": -speed * np.sin(angle), "v100": -speed * np.cos(angle), "zust": series.sigma / 2.5}
    return tifield.write(
        xr.Dataset({name: v.drop_attrs().assign_attrs(units="m s-1") for name, v in fields.items()}), path
    )


def bin_archive(path, years):
    series = tifield.open_weather(path)
    tifield.climate_from_series(series.isel(time=slice(9)), scatter="iec").compute()
    start = time.perf_counter()
    climate = tifield.climate_from_series(series.isel(time=slice(8760 * years)), scatter="iec")
    tifield.write(climate, path.with_name("atlas.zarr"), overwrite=True, progress=False)
    return time.perf_counter() - start, len(dask.optimize(climate.frequency.data)[0].dask)


if __name__ == "__main__":
    print_machine("dask", "zarr", "flox")
    beside_flox()
    with tempfile.TemporaryDirectory() as folder:
        archive = store_archive(Path(folder, "archive.zarr"))
        for years in (1, 3, 30):
            (took, tasks), peak = in_fresh_process(bin_archive, archive, years)
            each = 1e9 * took / (8760 * years * 2048)
            print(f"{years} years of 2,048 cells: {took:.1f} s, {each:.0f} ns a record, {tasks} tasks, {peak:.0f} MiB")
