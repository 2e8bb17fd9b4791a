"""Table 1 of Rouphael, Mejari, Petreczky and Belkoura, as the median and the worst of 30 seeds.

Run `python benchmarks/identification_table1.py [SEEDS]`. The limit is the refinement started from the true
system. The paper's gradient search is another algorithm on the same cost: ours runs until it converges.
"""

import sys

import numpy as np
from identification_common import paper_system, score, timed

import numeric

SETTINGS = [(1.5, 5000), (1.5, 10000), (3, 5000), (3, 10000)]
SELECTION = numeric.Selection([((0, 0), 0), ((0,), 0), ((), 0)], [(1, (), 0), (0, (1,), 0), (0, (0,), 0)])
PAPERS = {"selection": SELECTION, "input_selection": SELECTION, "offsets": False}
ROWS = {
    "gradient search, zero gain": (
        {"method": "covariance-zero-gain", **PAPERS},
        [83.13, 82.42, 63.25, 66.11],
    ),
    "Algorithm 3": ({"method": "covariance", **PAPERS}, [85.67, 90.86, 76.97, 87.29]),
    "Algorithm 3 + gradient search": (
        {"method": "covariance-refined", **PAPERS},
        [90.5, 91.71, 84.17, 88.03],
    ),
    "Algorithm 3, plain averages": ({"method": "covariance-averages", **PAPERS}, None),
    "Algorithm 3, automatic selections": ({"method": "covariance", "order": 3, "offsets": False}, None),
    "default, order given": ({"order": 3}, None),
    "default": ({}, None),
    "limit": ({"start": paper_system(1), "offsets": False}, None),
}


def main(seeds):
    print(
        f"{'median / worst (published)':34}"
        + "".join(f"{f'sd {sd}, N {n}':22}" for sd, n in SETTINGS)
        + "CPU s"
    )
    rates = {}
    for name, (options, published) in ROWS.items():
        rates[name], seconds = np.zeros((4, seeds)), []
        for (column, seed), _ in np.ndenumerate(rates[name]):
            system, samples = paper_system(SETTINGS[column][0]), SETTINGS[column][1]
            fit, spent = timed(numeric.sample(system, samples, seed), **options)
            rates[name][column, seed] = score(fit.system, numeric.sample(system, 500, 1000 + seed))
            seconds.append(spent)
        cells = [
            f"{np.median(row):.1f} / {row.min():.1f}" + (f" ({published[column]})" if published else "")
            for column, row in enumerate(rates[name])
        ]
        print(
            f"{name:34}" + "".join(f"{cell:22}" for cell in cells) + f"{np.median(seconds):.2f}", flush=True
        )
    for name in ("default, order given", "default"):
        print(f"{name}: the worst seed is {(rates['limit'] - rates[name]).max():.2f} under its own limit")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 30)
