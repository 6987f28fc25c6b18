"""The reference wake in Debian's OpenFOAM 1912 (package `openfoam`): one disc in a log layer, with plain k-epsilon.

The case is that of Baungaard et al. (2022), halved by a symmetry plane through the rotor's axis.
"""

import os
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

INSTALLATION = Path("/usr/share/openfoam")
DIAMETER, HUB, SPEED, INTENSITY, CT = 80.0, 70.0, 8.0, 0.0572, 0.77
C_MU, C_1, C_2, SIGMA_EPSILON, KAPPA = 0.087, 1.44, 1.82, 1.3, 0.38
STEPS = 300

K = 1.5 * (INTENSITY * SPEED) ** 2
FRICTION_SPEED = C_MU**0.25 * K**0.5
ROUGHNESS = HUB / np.expm1(KAPPA * SPEED / FRICTION_SPEED)

# The stretches of each axis: (length in m, cells, last cell / first cell). The middle of the mesh has 10 m cubes.
INLET = -800
X = [(640, 14, 0.09), (1320, 132, 1), (640, 14, 11)]
Y = [(120, 12, 1), (680, 16, 10)]
Z = [(30, 7, 5), (160, 16, 1), (610, 18, 7)]
CELLS = [sum(cells for _, cells, _ in axis) for axis in (X, Y, Z)]


def is_installed():
    return INSTALLATION.is_dir() and all(map(shutil.which, ("blockMesh", "topoSet", "simpleFoam")))


def _list(items):
    return "(" + " ".join(_list(item) if isinstance(item, list | tuple) else str(item) for item in items) + ")"


def _mesh():
    outlet, side, top = (start + sum(part[0] for part in axis) for start, axis in ((INLET, X), (0, Y), (0, Z)))
    corners = [(x, y, z) for z in (0, top) for x, y in ((INLET, 0), (outlet, 0), (outlet, side), (INLET, side))]
    return f"""
        vertices {_list(corners)};
        blocks (hex (0 1 2 3 4 5 6 7) {_list(CELLS)} simpleGrading {_list([X, Y, Z])});
        boundary (
            inflow {{ type patch; faces ((0 4 7 3) (4 5 6 7)); }}  // the inlet and the top
            outlet {{ type patch; faces ((1 2 6 5)); }}
            ground {{ type wall; faces ((0 3 2 1)); }}
            middle {{ type symmetryPlane; faces ((0 1 5 4)); }}
            side {{ type symmetryPlane; faces ((3 7 6 2)); }}
        );"""


def _fields():
    constants = f"kappa {KAPPA}; Cmu {C_MU}; z0 uniform {ROUGHNESS}"
    log_law = f"flowDir (1 0 0); zDir (0 0 1); Uref {SPEED}; Zref {HUB}; zGround uniform 0; {constants}"
    inlet = "atmBoundaryLayerInlet"
    epsilon = FRICTION_SPEED**3 / (KAPPA * HUB)
    table = {  # the powers of length and time, the first guess, and the conditions at inflow, outlet and ground
        "U": ("1 -1", f"({SPEED} 0 0)", f"{inlet}Velocity; {log_law}", "zeroGradient", "noSlip"),
        "p": ("2 -2", 0, "zeroGradient", "fixedValue", "zeroGradient"),
        "k": ("2 -2", K, "fixedValue", "zeroGradient", "kqRWallFunction"),
        "epsilon": ("2 -3", epsilon, f"{inlet}Epsilon; {log_law}", "zeroGradient", "epsilonWallFunction"),
        "nut": ("2 -1", 0, "calculated", "calculated", f"nutkAtmRoughWallFunction; {constants}"),
    }
    files = {}
    for name, (powers, guess, *conditions) in table.items():
        patches = "\n".join(
            f"{patch} {{ type {condition}; value uniform {guess}; }}"
            for patch, condition in zip(("inflow", "outlet", "ground"), conditions, strict=True)
        )
        files[f"0/{name}"] = f"""
            dimensions [0 {powers} 0 0 0 0]; internalField uniform {guess};
            boundaryField {{ {patches} "middle|side" {{ type symmetryPlane; }} }}"""
    return files


def _settings():
    thrust = 0.5 * CT * SPEED**2 * np.pi * DIAMETER**2 / 8  # of half the disc, over the air's density
    return {
        "constant/transportProperties": "transportModel Newtonian; nu 1.5e-5;",
        "constant/turbulenceProperties": f"""
            simulationType RAS;
            RAS {{
                RASModel kEpsilon; turbulence on;
                kEpsilonCoeffs {{ Cmu {C_MU}; C1 {C_1}; C2 {C_2}; sigmak 1; sigmaEps {SIGMA_EPSILON}; }}
            }}""",
        "constant/fvOptions": f"""
            disc {{
                type vectorSemiImplicitSource; selectionMode cellSet; cellSet disc;
                volumeMode absolute; injectionRateSuSp {{ U (({-thrust} 0 0) 0); }}
            }}""",
        "system/topoSetDict": f"""
            actions ({{
                name disc; type cellSet; action new; source cylinderToCell;
                p1 (-10 0 {HUB}); p2 (10 0 {HUB}); radius {DIAMETER / 2};
            }});""",
        "system/controlDict": f"""
            libs ("libatmosphericModels.so");
            startFrom startTime; startTime 0; stopAt endTime; endTime {STEPS}; deltaT 1;
            writeControl timeStep; writeInterval {STEPS}; writeFormat ascii;""",
        "system/fvSchemes": """
            ddtSchemes { default steadyState; }
            gradSchemes { default Gauss linear; limited cellLimited Gauss linear 1; }
            divSchemes {
                default Gauss linear;
                div(phi,U) bounded Gauss linearUpwind grad(U);
                div(phi,k) bounded Gauss linearUpwind limited;
                div(phi,epsilon) bounded Gauss linearUpwind limited;
            }
            laplacianSchemes { default Gauss linear orthogonal; }
            interpolationSchemes { default linear; }
            snGradSchemes { default orthogonal; }""",
        "system/fvSolution": """
            solvers {
                p { solver GAMG; smoother GaussSeidel; tolerance 1e-7; relTol 0.1; }
                "U|k|epsilon" { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-8; relTol 0.1; }
            }
            SIMPLE { consistent yes; }
            relaxationFactors { equations { U 0.9; "k|epsilon" 0.7; } }""",
    }


def _write(case):
    for name, text in {"system/blockMeshDict": _mesh(), **_fields(), **_settings()}.items():
        path = case / name
        kind = "volVectorField" if name == "0/U" else "volScalarField" if name.startswith("0/") else "dictionary"
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n{text}\n")


def _run(program, case):
    environment = os.environ | {"WM_PROJECT_DIR": str(INSTALLATION), "PWD": str(case)}
    result = subprocess.run([program], cwd=case, env=environment, capture_output=True, text=True)
    if result.returncode:
        raise RuntimeError(f"{program} failed:\n{result.stdout[-1000:]}{result.stderr[-2000:]}")


def _read(path):
    """The first list in an OpenFOAM file: its scalars, or the x components of its vectors."""
    rows = re.search(r"\n\(\n(.*?)\n\)", path.read_text(), re.DOTALL)[1].splitlines()
    return np.array([float(row.lstrip("(").split()[0]) for row in rows])


def _on_axis(case, name, distances):
    """The axis runs along cell edges, so it is read by a cubic across the wind, mirrored at the symmetry plane."""
    nx, ny, nz = CELLS
    points = _read(case / "constant/polyMesh/points")[: nx + 1]
    hub = Z[0][1] + round((HUB - Z[0][0]) * Z[1][1] / Z[1][0])
    cells = _read(case / str(STEPS) / name).reshape(nz, ny, nx)[hub - 2 : hub + 2, [1, 0, 0, 1]]
    weights = np.array([-1, 9, 9, -1]) / 16
    line = np.einsum("z,y,zyx->x", weights, weights, cells)
    return np.interp(distances, (points[1:] + points[:-1]) / (2 * DIAMETER), line, left=np.nan, right=np.nan)


def reference_wake(distances):
    """The solver's time in seconds, then U/U0 and √(2k/3)/U0 on the axis at these distances, in diameters.

    Distances outside the mesh give NaN.
    """
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder)
        _write(case)
        _run("blockMesh", case)
        _run("topoSet", case)
        start = time.perf_counter()
        _run("simpleFoam", case)
        seconds = time.perf_counter() - start
        speed, k = (_on_axis(case, name, distances) for name in ("U", "k"))
    return seconds, speed / SPEED, np.sqrt(2 * k / 3) / SPEED
