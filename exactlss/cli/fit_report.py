"""What identify reports of a fit."""

import cmath
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from exactlss.cli.output import table
from exactlss.common.scope import Topic

if TYPE_CHECKING:
    from numeric.identification.result import Identification

_SCORES = {
    "prediction_fit": "prediction, initial state unknown",
    "simulation_fit": "simulation",
    "whiteness": "white residuals, p",
    "holdout_prediction_fit": "held out: prediction",
    "holdout_simulation_fit": "simulation",
}


def facts_of(result: "Identification", outputs: Sequence[str], labels: Sequence[object]) -> dict[str, Any]:
    import numpy as np

    from numeric.identification.scores import mean_rate

    own, held = result.validation, result.holdout_validation
    scores = [own.prediction_fit, own.simulation_fit, own.whiteness]
    scores += [] if held is None else [held.prediction_fit, held.simulation_fit]
    return {
        "order": result.order,
        "fit": result.fit,
        "method": result.method,
        "samples": len(own.y),
        "mode_labels": list(labels),
        "offsets": result.offsets,
        "feedthrough": result.feedthrough,
        "stable": result.stable,
        "delay": result.delay,
        "dt": result.system.dt,
        "holdout": result.holdout,
        "last_value_fit": float(own.last_value_fit.mean()),
        "holdout_last_value_fit": held and mean_rate(held.last_value_fit, held.y),
        "holdout_skipped": held and held.skipped,
        "poles": [
            [
                [pole.real, pole.imag]
                for pole in sorted(map(complex, np.linalg.eigvals(A)), key=abs, reverse=True)
            ]
            for A in result.system.A
        ],
        "criteria": result.criteria,
        "scope": result.scope,
        "outputs": {
            name: dict(zip(_SCORES, map(float, row), strict=False))
            for name, *row in zip(outputs, *scores, strict=True)
        },
    }


def summary(facts: dict[str, Any], *, chosen: bool, free_run: bool) -> str:
    labels, delay, dt = facts["mode_labels"], facts["delay"], facts["dt"]
    how = "in a free run" if free_run else "one step ahead"
    held = "" if facts["holdout"] is None else f", {facts['holdout']:.1f}% on the rows held out"
    held += f", after the first {facts['holdout_skipped']}" * bool(facts["holdout_skipped"])
    form = [
        f"{facts['samples']} samples" + (f" with a period of {dt:.6g}" if dt else ""),
        f"modes {', '.join(map(str, labels))}" if len(labels) > 1 else "one mode",
        f"{'with' if facts['offsets'] else 'no'} offsets",
        *["no direct term"] * (not facts["feedthrough"]),
        *[f"inputs delayed by {str(delay).strip('()')} samples"] * bool(delay),
        "stable" if facts["stable"] else "not stable",
    ]
    lines = [
        f"order {facts['order']}, fit {facts['fit']:.1f}% {how} from the fitted initial state{held}",
        f"repeating the last value scores {facts['last_value_fit']:.1f}%"
        + (f", and {facts['holdout_last_value_fit']:.1f}% on the rows held out" if held else ""),
        ", ".join(form),
        *facts["scope"].about(Topic.READING),
    ]
    if chosen and facts["criteria"]:
        scores = ", ".join(f"{order}: {score:.0f}" for order, score in facts["criteria"].items())
        lines.append(f"criterion by order, least is best: {scores}")
    for label, poles in zip(labels, facts["poles"], strict=True):
        lines += [f"poles of mode {label}:" if len(labels) > 1 else "poles:"] * bool(poles)
        lines += [f"  {_in_words(complex(*pole), dt)}" for pole in poles if pole[1] >= 0]
    rows = [
        (name, *(f"{value:.2g}" if key == "whiteness" else f"{value:.1f}%" for key, value in row.items()))
        for name, row in facts["outputs"].items()
    ]
    return "\n".join([*lines, table(("output", *_SCORES.values())[: len(rows[0])], rows)])


def _in_words(pole: complex, dt: float | None) -> str:
    """What a mode does with this pole, for as long as it lasts.

    >>> _in_words(0.9, 60)
    '0.9: decays with a time constant of 9.49 samples (569 in time)'
    >>> _in_words(1.1j, None)
    '0 +/- 1.1i: oscillates with a period of 4 samples, and doubles every 7.27 samples'
    """

    def span(samples: float) -> str:
        number = f"{samples:.3g}" if samples < 999 else f"{samples:.0f}"
        return f"{number} samples" + (f" ({float(f'{samples * dt:.3g}'):g} in time)" if dt else "")

    size = abs(pole)
    name = f"{pole.real:.4g}" + (f" +/- {pole.imag:.4g}i" if pole.imag else "")
    if size < 0.05:
        return f"{name}: is gone after one sample"
    if abs(size - 1) < 1e-6:
        fate = "neither decays nor grows"
    elif size < 1:
        fate = f"decays with a time constant of {span(-1 / math.log(size))}"
    else:
        fate = f"doubles every {span(math.log(2) / math.log(size))}"
    if pole.imag:
        return f"{name}: oscillates with a period of {span(2 * math.pi / cmath.phase(pole))}, and {fate}"
    return f"{name}: {'changes sign at every sample, and ' * (pole.real < 0)}{fate}"
