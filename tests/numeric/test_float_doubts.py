"""No answer is confident if a number left the range of floats, or if rounding could have changed its verdict."""

import itertools
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

import exactlss
import numeric
from numeric import InputError, UndecidedError

MISREAD = Path(__file__).parent.parent / "cases" / "misread"
A = [[0.5, 0.1], [0.2, 0.3]]
# Each gives what no change of units can change.
QUIET = {
    "reduce": lambda s: (lambda r: (r.order, round(r.error / r.least, 6)))(numeric.reduce(s, 1)),
    "h2_norm": lambda s: 0 < numeric.h2_norm(s) < np.inf,
    "table": lambda s: numeric.ho_kalman(numeric.markov_table(s, 5)).dimension,
    "zeros": lambda s: tuple(numeric.zeros(s).round(9)),
    "discretize": lambda s: tuple(numeric.discretize(s.replace(time="continuous"), 0.1).A.round(9).flat),
    "series": lambda s: numeric.analyze(numeric.series(s, s)).minimal,
    "distance": lambda s: round(numeric.distance(s, s.replace(B=1.5 * s.B), 20), 6),
}
NOISY = {
    "analyze": lambda s: numeric.analyze(s).minimal,
    "filter": lambda s: (s.C @ numeric.kalman_filter(s).K[0]).round(6).item(),
    "equivalent": lambda s: numeric.equivalent(s, s.replace(K=1.5 * s.K)).holds,
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", QUIET | NOISY)
def test_in_extreme_units_an_answer_is_the_same_or_undecided(name):
    def answer(gain, sight):
        if name in QUIET:
            return QUIET[name](numeric.System(A, [[gain], [0]], [[sight, sight]]))
        through = np.clip(gain * sight, 1e-300, 1e300)
        return NOISY[name](
            numeric.StochasticSystem(A, K=[[gain, 0], [0, 0]], C=[[sight, sight]], F=[[0, through]])
        )

    expected, answered, refusals = answer(1, 1), [], []
    for units in itertools.product([1e-170, 1e-60, 1e60, 1e160], repeat=2):
        try:
            answered.append(answer(*units))
        except (UndecidedError, InputError) as error:
            refusals.append(str(error))
    assert len(answered) >= 4
    assert set(answered) == {expected}
    assert [refusal for refusal in refusals if "float" not in refusal] == []


@pytest.mark.parametrize("name", ["huge", "tiny"])
def test_a_reduction_beyond_the_range_of_floats_is_undecided(cli, name):
    answer = cli("reduce", MISREAD / f"{name}.json", "--order", 1, "--float", "-o", "one.json", "--json")
    assert (answer.status, answer.json["order"]) == (3, None)
    assert "change the units" in answer.json["undecided"]


def test_a_state_too_faint_to_matter_may_underflow():
    found = numeric.kalman_filter(np.diag([0.5, 0.5]), [[1], [1e-200]], [[1, 1]], 1, 1)
    assert found.P[0, 0, 0] == pytest.approx(numeric.kalman_filter(0.5, 1, 1, 1, 1).P.item())


def test_an_observable_system_in_a_bad_basis_is_not_called_undetectable(cli):
    assert cli("filter", MISREAD / "float_detect.json").status == 0
    answer = cli("filter", MISREAD / "float_detect.json", "--float")
    assert answer.status == 3
    assert "not detectable" not in answer.err


@pytest.mark.parametrize(("dt", "power"), [(0.1, 2), (0.01, 2), (0.3, 3), (1 / 30, 3)])
@pytest.mark.parametrize("printed", [repr, "{:.4e}".format])
def test_a_covariance_spoiled_by_rounding_is_refused_with_a_way_on(dt, power, printed):
    G = np.array([[dt**k / k for k in range(power, 0, -1)]]).T
    refused, size = 0, len(G)
    for intensity in (0.13, 0.7, 3, 11):
        Q = np.array([[Fraction(printed(x)) for x in row] for row in (intensity * G @ G.T).tolist()], object)
        try:
            exactlss.StochasticSystem(0, K=[[1] * size], C=1, F=[[1] * size], Qv=Q.tolist())
        except InputError as error:
            refused, digits = refused + 1, int(str(error).partition("diagonal by 1 + 1e-")[2][:2].strip(","))
            assert ("--float" in str(error)) == (digits > 10)
            mended = (Q + Q.T) / 2 * (1 + np.eye(size, dtype=int) * Fraction(1, 10**digits))
            exactlss.StochasticSystem(0, K=[[1] * size], C=1, F=[[1] * size], Qv=mended.tolist())
    assert refused or printed is not repr


def test_only_rounding_is_called_rounding(cli):
    assert "rounding to 15 digits" in cli("filter", MISREAD / "rounded_Q.json").err
    assert cli("filter", MISREAD / "rounded_Q.json", "--float").status == 0
    for Qv in ([[1, 2], [2, 1]], [[1, 0], [1, 1]]):
        with pytest.raises(InputError, match=r"(negative eigenvalue|differ)$"):
            exactlss.StochasticSystem(0, K=[[1, 1]], C=1, F=[[1, 1]], Qv=Qv)


def test_a_long_rounded_response_gives_its_poles(cli):
    pole = np.exp(-0.002 + 0.2j)
    np.savetxt("ringdown.csv", (pole ** np.arange(800)).imag, "%.4f")
    assert cli("realize", "ringdown.csv", "--float", "--order", 2, "-o", "plant.json").status == 0
    assert np.linalg.eigvals(exactlss.to_float(exactlss.load("plant.json")).A[0]).max() == pytest.approx(
        pole, abs=1e-6
    )
    assert "too noisy" in cli("realize", "ringdown.csv", "--float", "-o", "plant.json").err


@pytest.mark.parametrize("delay", [0, 90])
def test_a_long_response_is_realized_whole_however_late_it_starts(delay):
    response = np.append(np.zeros(delay + 1), 0.99 ** np.arange(400 - delay))
    table = numeric.MarkovTable({(0,) * lag: value for lag, value in enumerate(response)})
    found = numeric.ho_kalman(table)
    assert found.dimension == delay + 1
    assert numeric.simulate(found, np.eye(401, 1), None).ravel() == pytest.approx(response, abs=1e-9)


@pytest.mark.parametrize("radius", [0.9, 1.1])
def test_a_large_filter_agrees_with_scipy(radius):
    A, G, C = map(np.random.default_rng(0).standard_normal, [(50, 50), (50, 3), (3, 50)])
    A *= radius / np.abs(np.linalg.eigvals(A)).max()
    found = numeric.kalman_filter(A, G, C, np.eye(3), np.eye(3))
    assert found.confident
    assert found.P[0] == pytest.approx(
        scipy.linalg.solve_discrete_are(A.T, C.T, G @ G.T, np.eye(3)), abs=1e-8
    )
