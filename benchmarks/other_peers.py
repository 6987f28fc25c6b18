"""Jensen's model in FLORIS and foxes, which are installed by hand. Each returns a call that gives the total power."""

import numpy as np
import pandas as pd

import tifield

DIRECTION = np.arange(360.0)


def floris_jensen(x, y, speed):
    """FLORIS takes a rotor's overlap from a 3 × 3 grid of points, so it differs a little."""
    from floris import FlorisModel

    v80, settings = tifield.datasets.v80(), FlorisModel.get_defaults()
    settings["wake"]["model_strings"] |= {
        "velocity_model": "jensen",
        "deflection_model": "none",
        "turbulence_model": "none",
    }
    settings["wake"]["wake_velocity_parameters"]["jensen"] = {"we": 0.04}
    for option in ("secondary_steering", "yaw_added_recovery", "transverse_velocities"):
        settings["wake"][f"enable_{option}"] = False
    table = {
        "wind_speed": v80.speed.values,
        "power": v80.power.values / 1000,
        "thrust_coefficient": v80.thrust_coefficient.values,
    }
    table |= {"ref_air_density": 1.225, "ref_tilt": 0.0, "cosine_loss_exponent_yaw": 2, "cosine_loss_exponent_tilt": 2}
    turbine = {
        "turbine_type": "V80",
        "hub_height": 70.0,
        "rotor_diameter": 80.0,
        "TSR": 7.0,
        "power_thrust_table": table,
    }
    directions, speeds = (part.ravel() for part in np.meshgrid(DIRECTION, speed))
    model = FlorisModel(settings)
    model.set(layout_x=x, layout_y=y, turbine_type=[turbine], reference_wind_height=70, wind_shear=0)
    model.set(wind_directions=directions, wind_speeds=speeds, turbulence_intensities=np.full(speeds.size, 0.064))

    def run():
        model.run()
        return model.get_turbine_powers().sum()

    return run


def foxes_jensen(x, y, speed):
    import foxes
    import foxes.variables as names

    v80, book, farm = tifield.datasets.v80(), foxes.ModelBook(), foxes.WindFarm()
    curves = pd.DataFrame({"ws": v80.speed.values, "P": v80.power.values / 1000, "ct": v80.thrust_coefficient.values})
    book.turbine_types["V80"] = foxes.models.turbine_types.PCtFile(curves, D=80, H=70, P_nominal=2000, P_unit="kW")
    book.wake_models["jensen"] = foxes.models.wake_models.wind.JensenWake(
        k=0.04, superposition="ws_quadratic_amb", induction="Betz"
    )
    for place in zip(x, y, strict=True):
        farm.add_turbine(foxes.Turbine(xy=np.array(place), turbine_models=["V80"]), verbosity=0)
    directions, speeds = (part.ravel() for part in np.meshgrid(DIRECTION, speed))
    states = foxes.input.states.StatesTable(
        pd.DataFrame({names.WS: speeds, names.WD: directions}),
        output_vars=[names.WS, names.WD, names.TI, names.RHO],
        fixed_vars={names.TI: 0.064, names.RHO: 1.225},
    )
    algorithm = foxes.algorithms.Downwind(
        farm, states, wake_models=["jensen"], rotor_model="centre", mbook=book, verbosity=0
    )

    def run():
        with foxes.Engine.new("threads", verbosity=0):
            return 1000 * algorithm.calc_farm()[names.P].values.sum()

    return run
