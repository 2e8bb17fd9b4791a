"""The model file: a system file with more keys, which tie the system to the columns of data.

"columns": {"y": ["CO2"], "u": ["Light"], "mode": "Occupancy"}
"mode_labels": ["off", "on"]
"offsets": {"state": a row for each mode, "output": a row for each mode}
"delay": [40], the samples by which each input acts late, if any does; this key needs version 2

A plain system file is a model with the columns u, y and mode, the labels 0, 1, ... and no offsets.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

import numeric
from exactlss import limits
from exactlss.common.errors import InputError, located, warn
from exactlss.files.access import PathLike
from exactlss.files.datatables.cells import Label, is_missing, label
from exactlss.files.datatables.records import Columns
from exactlss.files.datatables.table import Array
from exactlss.files.documents import GENERAL_VERSION
from exactlss.files.reading import AS_WRITTEN, Reading
from exactlss.files.systems import document_of, has_delay, read_document, system_of, write_document
from exactlss.systems.twins import has_visible_radius, mended, to_exact, to_float
from numeric.deterministic.arrays import matrix
from numeric.identification.model import delays_of, has_unit_noise
from numeric.identification.records import delayed_inputs
from numeric.stochastic.stability import stability
from numeric.stochastic.switching import forward

FloatSystem = numeric.System | numeric.StochasticSystem


@dataclass(frozen=True, eq=False)
class SavedModel:
    """The two `offsets` have a row for each mode, and are added to the next state and to the output."""

    system: FloatSystem
    columns: Columns
    labels: tuple[Label, ...]
    offsets: list[Array] | None
    delays: tuple[int, ...] = ()

    def sample(self, samples: int, seed: int) -> dict[str, Array]:
        """A random record from the system's x0, by column."""
        system, columns = self.system, self.columns
        limits.ENTRIES.check(samples * len(columns.all), "the number of cells")
        data = numeric.sample(system, samples, seed)
        if (
            isinstance(system, numeric.StochasticSystem)
            and stability(system.A, forward(system)).holds is False
        ):
            warn("the system is not mean-square stable, so the record is not stationary")
        y = data.y
        if any(self.delays):
            u = delayed_inputs(data.u, self.delays, from_rest=True)
            y = numeric.simulate(system, u, data.modes, v=data.v if data.v.size else None)
        if self.offsets:
            state, output = self.offsets
            pushed = numeric.System(system.A, state[:, :, None], system.C)
            y = y + numeric.simulate(pushed, np.ones((samples, 1)), data.modes) + output[data.modes]
        if columns.mode in columns.u:
            raise InputError(
                f"the column {columns.mode!r} is both an input and the mode, so it cannot be drawn"
            )
        signals = dict(zip(columns.u + columns.y, [*data.u.T, *y.T], strict=True))
        if system.setting.is_affine:
            return signals | {f"signal{at + 1}": column for at, column in enumerate(data.modes.T)}
        modes = np.array(self.labels, object)[data.modes]
        return signals if columns.mode is None else signals | {columns.mode: modes}

    def model(self, *, free_run: bool) -> numeric.Model:
        """In innovation form. Without noise, or for a free run, its gain is 0."""
        system = self.system
        if system.setting.is_continuous or system.setting.is_affine:
            kind = "continuous time" if system.setting.is_continuous else "affine scheduling"
            raise InputError(f"predict does not cover {kind}")
        if free_run or not isinstance(system, numeric.StochasticSystem):
            K, F = np.zeros((system.modes, system.dimension, system.outputs)), np.eye(system.outputs)
            system = numeric.StochasticSystem(system.A, system.B, K, system.C, system.D, F, x0=system.x0)
        # A fitted model is a predictor already, and its offsets belong to its own states.
        elif not self.offsets and not (
            has_unit_noise(system) and stability(system.A - system.K @ system.C, forward(system)).holds
        ):
            # Only a stable system has an innovation form.
            is_stable = stability(system.A, forward(system)).holds
            system = (numeric.innovation_form(system) if is_stable else numeric.kalman_filter(system)).system
        labels = list(map(label, self.labels))
        return numeric.Model(system, labels, *self.offsets or (), delay=self.delays or 0)


def save_model(model: numeric.Model, columns: Columns, labels: list[Label], path: PathLike) -> None:
    """The `labels` are those of the model, as the data spell them."""
    document = document_of(to_exact(model.system, "typed"))
    document["columns"] = {"y": list(columns.y), "u": list(columns.u), "mode": columns.mode}
    document["mode_labels"] = labels
    offsets = {"state": model.state_offsets, "output": model.output_offsets}
    document["offsets"] = {key: [list(map(repr, row)) for row in offsets[key].tolist()] for key in offsets}
    if model.delay:
        document |= {"version": GENERAL_VERSION, "delay": list(delays_of(model.delay, model.system.inputs))}
    write_document(document, path)


def load_model(path: PathLike, reading: Reading = AS_WRITTEN) -> SavedModel:
    document = read_document(path, reading)
    with located(path):
        delay = document.pop("delay") if has_delay(document) else 0
        system = to_float(exact := system_of(mended(document)))
        if has_visible_radius(exact):
            warn("K and Qv are only enclosed; they are taken as written, and the radius is ignored")
        columns = _columns(document.get("columns"), system)
        labels = _labels(document.get("mode_labels"), system.modes)
        offsets = None if document.get("offsets") is None else _offsets(document["offsets"], system)
        return SavedModel(system, columns, labels, offsets, delays_of(delay, system.inputs))


def _columns(value: Any, system: FloatSystem) -> Columns:
    counts = {"y": system.outputs, "u": system.inputs}
    if value is None:
        stems = ([f"{stem}{at + 1}" if n > 1 else stem for at in range(n)] for stem, n in counts.items())
        value = dict(zip(counts, stems, strict=True), mode="mode")
    if not isinstance(value, dict):
        raise InputError('columns: expected an object with the keys "y", "u" and "mode"')
    for key, count in counts.items():
        names = value.get(key, [])
        if not (isinstance(names, list) and len(names) == count and all(isinstance(n, str) for n in names)):
            raise InputError(f'columns: "{key}" must be a list of {count} names')
    mode = value.get("mode")
    if not isinstance(mode, str) and (mode is not None or system.modes > 1):
        raise InputError('columns: "mode" must be the name of a column')
    y, u = tuple(value.get("y", [])), tuple(value.get("u", []))
    if len({*y, *u}) < len(y + u) or mode in y:
        raise InputError("columns: a name is given twice")
    return Columns(y, u, mode)


def _labels(value: Any, modes: int) -> tuple[Label, ...]:
    if value is None:
        return tuple(range(modes))
    if isinstance(value, list) and not any(isinstance(item, list | dict | None) for item in value):
        texts = {label(str(item)): str(item) for item in value}
        if len(value) == len(texts) == modes and not any(map(is_missing, texts.values())):
            return tuple(text if isinstance(key, str) else key for key, text in texts.items())
    raise InputError(f"mode_labels: expected a list of {modes} different numbers or texts")


def _offsets(value: Any, system: FloatSystem) -> list[Array]:
    offsets = []
    for key, width in (("state", system.dimension), ("output", system.outputs)):
        try:
            rows = np.array(value[key], object).astype(str).astype(float)
            offsets.append(matrix(rows, key, system.modes, width))
        except (LookupError, TypeError, ValueError):
            expected = f"{system.modes} rows, one for each mode, of {width} decimals"
            raise InputError(f'offsets: "{key}" must be {expected}') from None
    return offsets
