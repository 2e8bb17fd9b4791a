"""jax-sysid with a switched predictor written for it. identification_speed.py runs this in the peer's environment.

It uses L-BFGS alone, from small random matrices, on signals of unit variance.
"""

import json
import sys
import time
from pathlib import Path

import jax
import numpy as np
from jax_sysid.models import Model

jax.config.update("jax_enable_x64", True)


@jax.jit
def update(x, signals, parameters):
    A, B, K, _, _ = parameters
    y, u, q = signals[0], signals[1], signals[2]
    return (1 - q) * (A[0] @ x + B[0] * u + K[0] * y) + q * (A[1] @ x + B[1] * u + K[1] * y)


@jax.jit
def readout(x, signals, parameters):
    *_, C, D = parameters
    return C @ x + D * signals[1]


def fit(record, random):
    start = time.process_time()
    y, u = record[:, :2].std(axis=0)
    signals = record / [y, u, 1]
    model = Model(3, 1, 3, state_fcn=update, output_fcn=readout)
    model.init(
        params=[0.1 * random.normal(size=shape) for shape in [(2, 3, 3), (2, 3), (2, 3), (1, 3), (1,)]]
    )
    model.loss(rho_x0=1e-6, rho_th=1e-6)
    model.optimization(adam_epochs=0, lbfgs_epochs=200, iprint=-1)
    model.fit(signals[:, :1], signals)
    seconds = time.process_time() - start
    A, B, K, C, D = map(np.array, model.params)
    B, K, D = B[:, :, None], K[:, :, None], D[None]
    system = {"A": A + K @ C, "B": (B + K @ D) / u, "K": K / y, "C": y * C, "D": y * D / u}
    return {name: value.tolist() for name, value in system.items()}, seconds


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    Path(sys.argv[2]).write_text(json.dumps([fit(record, generator) for record in np.load(sys.argv[1])]))
