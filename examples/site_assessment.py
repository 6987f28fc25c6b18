"""From a mast, a reanalysis, a terrain map and a layout to a graded table; then the same from the IEC form alone.

python site_assessment.py DATA_FOLDER

The mast and its MERRA-2 series come with brightwind, and Kohala's contours and layout with DNV's demo data. They are of
different places, so the grades show the method and no real site. The form is the example of IEC 61400-15-1.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

import tifield
from tifield import measure, site


def show(result: xr.Dataset) -> None:
    def words(flag: xr.DataArray) -> xr.DataArray:
        return flag.copy(data=np.array(flag.attrs["flag_meanings"].split())[flag.values])

    table = words(result.grade).to_pandas().assign(lowest_class=words(result.lowest_class).values)
    print(table.T.to_string(), end="\n\n")
    for check in result.check.values:
        one = result.sel(check=check)
        print(
            f"{one.check_name.item()}: {one.value.min():.4g} to {one.value.max():.4g} against {one.limit.min():.4g}"
            f" [{one.check_units.item()}], from {one.condition_source.item()}"
        )
    print(f"The farm needs class {words(result.farm_class).item()}, for {words(result.farm_deciding_check).item()}.\n")


# Whatever could change a grade is warned of, and a site engineer wants to see all of it.
warnings.simplefilter("always", tifield.InputWarning)

data = Path(sys.argv[1])
turbine = tifield.datasets.v80()
farm = tifield.read_farm(data / "wasp/M2_60m_Kohala Wind Farm.rsf", turbine=turbine)

# The mast's three heights give the shear, and its weather sensors the air density and the temperatures.
columns = {"wind_speed": {80: "Spd80mN", 60: "Spd60mN", 40: "Spd40mN"}, "wind_direction": "Dir38mS"}
mast = tifield.read_series(data / "mast/demo_data.csv.gz", columns=columns)
mast = measure.clean(mast, exclude=data / "mast/demo_cleaning_file.csv")
measured = measure.mast_climate(mast, height=60)

# Two years are too few for the mean wind speed or for V50, so both come from 17 years of MERRA-2.
reference = tifield.read_series(data / "site/MERRA-2_NE_2000-01-01_2017-06-30.csv.gz")
long_term = site.long_term(mast.sel(height=60), reference, clock_offset=-2)
storms = site.extreme_wind(long_term)
print(f"V50 at 60 m is {storms.speed_extreme:.1f} ± {storms.speed_extreme_error:.1f} m/s.\n")

# The contours end at the coast, within 20 hub heights of the turbines. North of them is the sea, at 0 m.
terrain = site.read_terrain(data / "site/kohala_elevation.map")
north = terrain.y.values[-1] + np.diff(terrain.y)[-1] * np.arange(1, 101)
terrain = terrain.reindex(y=np.append(terrain.y, north)).fillna(0)

conditions = {"extreme_wind": storms, "shear": measured.shear, "temperature": measured, "terrain": terrain}
result = site.assessment(farm, tifield.climate_from_series(long_term), iec_class="IIA", method="iec_ed4", **conditions)
show(result)
for name in ("kohala.html", "kohala.xlsx"):
    tifield.report(result, name, project="Kohala", revision="A", overwrite=True)

form = data / "iec/def_v17_example.json"
show(site.assessment(tifield.read_farm(form, turbine=turbine), tifield.read_climate(form), iec_class="IIA"))
