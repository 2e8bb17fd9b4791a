"""Measured plants: the one-step error of the default method over that of a least-squares ARX model per mode.

Run `python benchmarks/identification_plants.py FOLDER`. Both are fitted on the first two thirds, with the same
order, and judged on the last third. The files are other people's and are not part of this project:

    buck_current.dat, buck_switch.dat   a buck converter, from julioalvesMS/SwitchedSystem on GitHub
    occupancy.txt                       an office, from Candanedo and Feldheim, Energy and Buildings 112 (2016)
    cascaded_tanks.csv                  from nonlinearbenchmark.org
    gas_furnace.csv                     from Box and Jenkins
    robot_arm.mat                       from DaISy, KU Leuven
"""

import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from identification_common import timed
from scipy.io import loadmat


def plants(folder):
    """The name, the order, y, u and the modes of each record."""
    current, switch = (np.loadtxt(folder / f"buck_{name}.dat")[:, 1] for name in ("current", "switch"))
    yield "converter", 2, current, np.zeros((len(current), 0)), (switch > 1.65).astype(int)
    office = np.loadtxt(folder / "occupancy.txt", delimiter=",", skiprows=1, usecols=(4, 5, 7))
    yield "office", 2, office[:, 1], office[:, :1], office[:, 2].astype(int)
    for name, table in {
        "cascaded tanks": np.loadtxt(
            folder / "cascaded_tanks.csv", delimiter=",", skiprows=1, usecols=(0, 2)
        ),
        "gas furnace": np.loadtxt(folder / "gas_furnace.csv", delimiter=",", skiprows=1),
        "robot arm": next(value for key, value in loadmat(folder / "robot_arm.mat").items() if key[0] != "_"),
    }.items():
        yield name, 4, table[:, 1], table[:, :1], np.zeros(len(table), int)


def arx_error(y, u, modes, order, split):
    """With a constant and a direct term. It is given the better of two ways to line the modes up."""
    t = np.arange(order, len(y))
    lags = range(1, order + 1)
    X = np.column_stack([np.ones(len(t)), u[t], *(y[t - k] for k in lags), *(u[t - k] for k in lags)])
    sizes = []
    for q in (modes[t], modes[t - 1]):
        errors = y[t]
        for mode in np.unique(q):
            fitted = (q == mode) & (t < split)
            errors[q == mode] -= X[q == mode] @ np.linalg.lstsq(X[fitted], y[t][fitted])[0]
        sizes.append(np.linalg.norm(errors[t >= split]))
    return min(sizes)


def main(folder):
    print(f"{'plant':16} order samples  error over ARX  CPU s")
    for name, order, y, u, modes in plants(folder):
        split = 2 * len(y) // 3
        fit, seconds = timed(SimpleNamespace(y=y[:split], u=u[:split], modes=modes[:split]), order=order)
        error = np.linalg.norm((y - fit.model.predict(y, u, modes)[:, 0])[split:])
        print(
            f"{name:16} {order:5} {split:7} {error / arx_error(y, u, modes, order, split):15.2f} {seconds:6.2f}"
        )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
