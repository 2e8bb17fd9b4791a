"""Draws the pictures of the manual, beside this file. Name some of them, as in `draw.py switching`, or get all."""

import json
import re
import shlex
import subprocess
import sys
from fractions import Fraction
from io import BytesIO
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import exactlss

TUTORIALS = (Path(__file__).parent.parent / "tutorials.md").read_text(encoding="utf-8")


def block(title):
    """The first version of a file that the tutorials show."""
    return re.search(f'title="{title}"\n(.*?)```', TUTORIALS, re.DOTALL)[1]


def switching():
    system = exactlss.System(
        A=[[["0.7", "0.7"], [0, "0.7"]], [["0.7", 0], ["0.7", "0.7"]]], C=[[1, 1]], x0=[1, 1]
    )
    runs = {
        "Mode 0 alone is stable.": [0] * 20,
        "Mode 1 alone is stable.": [1] * 20,
        "Switching between them is not.": [0, 0, 1, 1] * 5,
    }
    figure = Figure(figsize=(8.4, 2.5), layout="constrained")
    for axes, (title, modes) in zip(figure.subplots(1, 3, sharey=True), runs.items(), strict=True):
        for t, mode in enumerate(modes):
            axes.axvspan(t - 0.5, t + 0.5, color=f"C{mode}", alpha=0.25, linewidth=0)
        axes.plot([float(y) for y in exactlss.simulate(system, None, modes)], "k.-")
        axes.set(xlabel="time t", ylabel="output y(t)", xlim=(-0.5, 19.5), xticks=range(0, 20, 5))
        axes.set_title(title, fontsize=11)
        axes.label_outer()
    return figure


def jump():
    """The model of the researcher's tutorial, for three probabilities r of a switch."""
    A = np.array(json.loads(block("jump.json"))["A"])
    steps, random = 40, np.random.default_rng(0)
    figure = Figure(figsize=(8.4, 2.9), layout="constrained")
    for axes, r in zip(
        figure.subplots(1, 3, sharey=True), map(Fraction, ("1/2", "1/5", "1/10")), strict=True
    ):
        chain = [[1 - r, r], [r, 1 - r]]
        system = exactlss.System(A=exactlss.as_typed(A), C=[[1, 0], [0, 1]], x0=[1, 1], transitions=chain)
        for _ in range(12):
            modes = np.cumsum(random.random(steps) < r) % 2
            states = np.array(exactlss.simulate(system, None, modes.tolist()), float)
            (run,) = axes.semilogy((states**2).sum(axis=1), color="0.7", linewidth=0.8)
        moments, means = np.ones((2, 2, 2)) / 2, []
        for _ in range(steps):
            means.append(np.einsum("sii->", moments))
            moments = np.einsum("st,sij->tij", np.array(chain, float), A @ moments @ A.transpose(0, 2, 1))
        (mean,) = axes.semilogy(means, color="C3", linewidth=2)
        verdict = "stable" if exactlss.mean_square_stable(system) else "not stable"
        axes.set(xlabel="time t", ylabel="squared length of x(t)", ylim=(1e-15, 1e15))
        axes.set_title(f"r = {r}: {verdict}", fontsize=11)
        axes.label_outer()
    axes.legend([mean, run], ["mean over all runs", "single runs"])
    return figure


def singular_values():
    """A rod of 12 cells, heated at one end and measured at the other. It conducts better in mode 1."""
    flow = np.eye(12, k=1, dtype=int) + np.eye(12, k=-1, dtype=int) - 2 * np.eye(12, dtype=int)
    cells = np.eye(12, dtype=int)
    A = [(cells + flow * Fraction(rate)).tolist() for rate in ("1/5", "1/4")]
    figure = exactlss.reduce(exactlss.System(A=A, B=cells[:, :1], C=cells[-1:]), order=4).plot()
    figure.set_size_inches(6, 3.2)
    return figure


def cart():
    """The cart of the engineer's tutorial, tracked with the faulty gain and with the proved one."""
    plant = {name: np.array(x) for name, x in json.loads(block("cart.json")).items()}
    exec(block("tracker.py"), tracker := {})
    gains = {
        "with your gain": tracker["kalman_gain"](**plant)[0],
        "with the proved gain": np.array(
            exactlss.kalman_filter(*map(exactlss.as_typed, plant.values())).K[0], float
        ),
    }
    A, G, C, Q, R = plant.values()
    random = np.random.default_rng(0)
    states = accumulate(range(200), lambda x, _: A @ x + G @ random.normal(0, Q**0.5), initial=0 * G)
    readings = [(C @ x + random.normal(0, R**0.5)).item() for x in states]
    figure = Figure(figsize=(7, 2.9), layout="constrained")
    axes = figure.subplots()
    axes.plot(readings, ".", color="0.6", markersize=3, label="readings")
    for (name, K), colour in zip(gains.items(), ("C3", "C0"), strict=True):
        estimates = accumulate(readings[:-1], lambda x, y, K=K: A @ x + K @ (y - C @ x), initial=0 * G)
        axes.plot([(C @ x).item() for x in estimates], color=colour, label=f"estimate {name}")
    axes.set(xlabel="time t", ylabel="position")
    axes.legend()
    return figure


def sheet():
    """The first sheet of the teacher's tutorial, beside its solutions. This needs pdflatex and pdftoppm."""
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    with TemporaryDirectory() as folder:
        Path(folder, "class.csv").write_text(block("class.csv"))
        command = shlex.split(re.search(r"\$ (exactlss exercise .*)", TUTORIALS)[1])
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        week = Path(folder, command[-1])
        for axes, name in zip(figure.subplots(1, 2), ("all-sheets", "all-solutions"), strict=True):
            for tool in (f"pdflatex -halt-on-error {name}", f"pdftoppm -png -singlefile {name}.pdf {name}"):
                subprocess.run(tool.split(), cwd=week, check=True, capture_output=True)
            printed = Image.open(week / f"{name}.png")
            axes.imshow(printed.crop((100, 100, printed.width - 100, 1000)))
            axes.set(xticks=[], yticks=[])
    return figure


PICTURES = {draw.__name__.replace("_", "-"): draw for draw in (switching, jump, singular_values, cart, sheet)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        PICTURES[name]().savefig(drawn := BytesIO(), dpi=100)
        # A palette makes the file a third of the size.
        small = Image.open(drawn).convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE)
        small.save(Path(__file__).with_name(f"{name}.png"), optimize=True)
