"""The steps behind a Riccati solution or its refusal: error bounds, caps, and recovery from a failed guess."""

import flint
import pytest

from exactlss import UndecidedError
from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.fields import BALLS, RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.precision import precision
from exactlss.common import progress
from exactlss.common.errors import LimitError
from exactlss.stochastic import filtering, nonexistence, stabilizing
from exactlss.stochastic.gramians import Enclosure
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.obstacles import NoInnovationError
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.switching import Chain
from exactlss.text.reading import Reader

Q = flint.fmpq


def matrix(value):
    if isinstance(value, Q):
        return Matrix.of(RATIONALS, 1, 1, [value])
    return value if isinstance(value, Matrix) else Reader().matrix(value, "a matrix")


def scalar(value):
    return Blocks([matrix(value)])


def eye(n):
    return Matrix.identity(RATIONALS, n)


def equation(*modes, law=1):
    """Each mode is (A, C, Q, N, R)."""
    return Riccati(
        *(list(map(matrix, group)) for group in zip(*modes, strict=True)), Chain(matrix(law)).backward
    )


def blind(noise, R=1):
    """A mode that shows nothing and forgets everything, so that S* is its noise."""
    column = Matrix.zeros(RATIONALS, noise.rows, 1)
    return noise * 0, column.T, noise, column, R


def uniform(nodes):
    return [[f"1/{nodes}"] * nodes] * nodes


def planted(C, Qe):
    """The equation of the covariances of a system with A = 1/2 and K C = 1, and its solution."""
    X = Qe / C**2 * Q(4, 3)
    return equation(("1/2", C, 0, X * C / 2 + Qe / C, C**2 * X + Qe)), scalar(-X)


RANDOM_WALK = equation((1, 1, 1, 0, 1))


def solve(riccati=RANDOM_WALK, start=None, digits=10, explain=lambda: None, **options):
    return stabilizing.stabilizing_solution(riccati, start or riccati.L.identity, digits, explain, **options)


def enclosed(riccati, S, margin):
    """To 8 digits."""
    with precision(320):
        return stabilizing._enclosed(riccati, Enclosure(S, riccati.L.identity * margin), 8, in_states=True)


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_RECOGNIZED_DIGITS", "10")


@pytest.fixture
def spy(monkeypatch):
    """Gives the list of the arguments of each call of a function, which goes on working."""

    def watch(owner, name):
        calls, function = [], getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *arguments: calls.append(arguments) or function(*arguments))
        return calls

    return watch


@pytest.fixture
def heard():
    notes = []
    with progress.shown_by(notes.append):
        yield notes


def test_the_map_is_the_error_of_the_best_gain_and_any_other_does_worse():
    riccati, S = equation((2, 3, 5, 1, 2), (-1, 1, 4, -2, 3), law=[["1/3", "2/3"]]), scalar(7)
    best = riccati.gains(S)
    assert riccati.predictor(best)(S) + riccati.source(best) == riccati(S)
    other = [gain + eye(1) for gain in best]
    excess = riccati.switching.average(riccati.innovation_covariances(S))
    assert riccati.predictor(other)(S) + riccati.source(other) == riccati(S) + excess


@pytest.mark.parametrize(("C", "Qe"), [(Q(5), Q(3)), (Q(1, 7), Q(1, 100))])
def test_the_error_bounds_of_a_scalar_are_attained_when_the_solution_is_the_lower_bound(C, Qe):
    riccati, S = planted(C, Qe)
    margin, true = scalar(Q(1, 1000)), stabilizing.confirmed(riccati, S)
    with precision(200):
        estimates = stabilizing.estimates_of(
            riccati.over(BALLS), Enclosure(S + margin, margin), in_states=True
        )
        for ((near,), bound), (exact,) in zip(estimates, (true.K, true.Qe, true.M, true.P), strict=True):
            assert abs(abs((near - exact)[0, 0]) / bound - 1) < 1e-40


def test_an_inequality_that_is_not_strict_is_no_proof():
    with precision(100):
        balls = equation(blind(eye(1))).over(BALLS)
        assert stabilizing._is_proof(balls, Enclosure(scalar(1), scalar("1/2")))
        assert not stabilizing._is_proof(balls, Enclosure(scalar("3/2"), scalar("1/2")))


@pytest.mark.parametrize(("share", "accepted"), [(Q(49, 100), True), (Q(499_999, 10**6), False)])
def test_the_error_and_the_rounding_together_take_at_most_half_the_radius(share, accepted):
    S, radius = scalar("4/3"), Q(1, 10**8)
    found = enclosed(equation(blind(S[0])), S, radius * share / 2)
    assert (found and found.radius) == (radius if accepted else None)


def test_the_least_Qe_gets_its_digits_too(heard):
    riccati = equation(blind(eye(1), "0.6"), blind(eye(1), 50), law=[["1/2", "1/2"]])
    assert enclosed(riccati, scalar(1), Q(1, 10**20)).radius == Q(1, 10**9)
    assert heard == ["Riccati equation: proving the bounds"]


def test_many_entries_are_rounded_to_decimals_whose_errors_cannot_add_up():
    # On the grid that serves a few entries, each of these would be off by half a step.
    P = eye(33) * Q(4, 3) + Matrix.of(RATIONALS, 33, 33, [Q(1, 2 * 10**11)] * 33**2)
    found = enclosed(equation(blind(P, "4/3")), Blocks([P]), Q(1, 10**30))
    assert sum(map(abs, (found.P[0] - P).entries())) < found.radius / 20
    assert all((x * 10**20).q == 1 for x in (*found.P[0].entries(), *found.Qe[0].entries()))


def test_a_fixed_point_is_confirmed_without_an_exact_lyapunov_equation(spy):
    solved = spy(Lyapunov, "solve")
    assert stabilizing.confirmed(*planted(Q(5), Q(3))).K == [matrix("1/5")]
    assert all(L.A[0].field is not RATIONALS for L, _ in solved)


def test_a_short_gain_leads_to_a_solution_too_long_to_recognize_unless_the_search_is_off():
    riccati, S = planted(Q(1), Q(7**200, 3**354))
    assert solve(riccati, riccati.zero).P == list(S)
    assert solve(riccati, riccati.zero, search=False).radius


@pytest.mark.parametrize(
    ("options", "precisions"), [({}, [256, 512, 1024]), ({"search": False, "digits": 65}, [256])]
)
def test_the_precision_stops_rising_when_it_would_show_the_digits_sought(
    options, precisions, spy, monkeypatch
):
    # A fraction of 100 digits over 100 takes 665 bits.
    monkeypatch.setenv("EXACTLSS_MAX_RECOGNIZED_DIGITS", "100")
    runs = spy(stabilizing, "newton")
    assert solve(**options).radius
    assert [bits for _, _, bits in runs] == precisions


@pytest.mark.parametrize("error", [ZeroDivisionError, LimitError])
@pytest.mark.parametrize("name", ["_recognized", "_bounds"])
def test_a_guess_that_fails_at_one_precision_does_not_end_the_search(name, error, monkeypatch):
    function = getattr(stabilizing, name)

    def fails_once(*arguments):
        monkeypatch.setattr(stabilizing, name, function)
        raise error

    monkeypatch.setattr(stabilizing, name, fails_once)
    found = solve()
    assert abs(float(found.K[0][0, 0]) - (5**0.5 - 1) / 2) < float(found.radius)


def test_after_a_breakdown_newtons_method_starts_over(monkeypatch):
    newton, starts = stabilizing.newton, []

    def breaks_once(riccati, S, bits):
        starts.append(S)
        return newton(riccati, S, bits) if len(starts) > 1 else iter([(scalar(-5), False)])

    monkeypatch.setattr(stabilizing, "newton", breaks_once)
    assert solve(start=scalar(3)).radius
    assert starts == [scalar(3)] * 2


def test_a_reason_is_sought_once_when_patience_ends(heard):
    asked = []
    assert solve(explain=lambda: asked.append(heard[-1]), patience=2).radius
    assert asked == ["Riccati equation: Newton step 2 at 256 bits"]


@pytest.mark.parametrize(("n", "steps"), [(2, 7), (3, 3)])
def test_a_large_system_gets_half_the_steps(n, steps, monkeypatch):
    for name, value in {"_THOROUGH_STATES": 2, "_STEPS": 7, "_STEPS_PER_PRECISION": 1}.items():
        monkeypatch.setattr(stabilizing, name, value)
    monkeypatch.setattr(stabilizing, "newton", lambda riccati, S, bits: iter([(S, False)]))
    with pytest.raises(UndecidedError, match=f"^{steps} Newton steps"):
        solve(equation(blind(eye(n))), digits=10_000)


@pytest.mark.parametrize(("limit", "named"), [(6, False), (5, True)])
def test_a_failure_names_the_limit_on_dense_equations_only_if_it_was_in_the_way(limit, named, monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_STOCHASTIC_STATES", str(limit))
    monkeypatch.setattr(stabilizing, "newton", lambda riccati, S, bits: iter([]))
    with pytest.raises(UndecidedError, match="stability boundary") as error:
        solve(equation(*[blind(eye(3))] * 4, law=uniform(4)))
    assert ("raise EXACTLSS_MAX_STOCHASTIC_STATES" in str(error.value)) is named


def test_the_search_for_a_first_gain_ends_when_its_work_is_spent(monkeypatch):
    monkeypatch.setattr(filtering, "_PATIENT_WORK", 1000)
    monkeypatch.setattr(filtering, "stabilizing_start", lambda riccati, bits, steps: None)
    # A step of two modes with three states takes 54 multiplications, and the nineteenth passes 1000.
    with pytest.raises(UndecidedError, match=r"^19 steps of the filter found no gain"):
        filtering.filter_solution(equation(*[blind(eye(3))] * 2, law=[["1/2", "1/2"]]), 10)


def test_a_slow_filter_is_announced_by_its_size():
    with pytest.warns(UserWarning, match="^the gain of 100 states to 20,000 digits may take"):
        filtering.say_if_slow(100, 1, 20_000)


def delay(noise):
    """Two equal modes whose output is the state noise of two steps before."""
    return equation(
        *[([[0, 1], [0, 0]], [[1, 0]], [[0, 0], [0, noise]], [[0], [0]], 0)] * 2, law=[["1/2", "1/2"]]
    )


def test_without_output_noise_the_rank_is_followed_for_as_many_steps_as_there_are_states(heard):
    filtering._require_regular_noise(delay(1))
    assert heard == [f"checking that the output is full rank: step {step} of 3" for step in (1, 2, 3)]
    with pytest.raises(NoInnovationError, match="from the input and the last 2 outputs, so"):
        filtering._require_regular_noise(delay(0))


@pytest.mark.parametrize(
    ("nodes", "n", "bits", "exact"),
    [(1, 1, 10, 3), (2, 2, 10, 6), (1, 2, 10**4, 4), (1, 2, 10**5, 1), (1, 20, 30_000, 1), (1, 40, 6000, 1)],
)
def test_iterates_are_exact_while_a_rank_can_drop_and_they_are_affordable(nodes, n, bits, exact, spy):
    noise = eye(n) * (1 + Q(1, 2**bits))
    riccati = equation(*[blind(noise)] * nodes, law=uniform(nodes))
    checked, true = spy(nonexistence, "require_full_rank_at"), Blocks([noise] * nodes)
    nonexistence.require_full_rank(riccati, true, exact + 1)
    assert [S == true for _, S, _ in checked] == [True] * exact + [False]
    assert is_positive_definite(checked[-1][1] - true)


def noiseless(*modes, law=(("1/2", "1/2"),)):
    """Each mode is (A, C), with one output."""
    pairs = [(matrix(A), matrix(C)) for A, C in modes]
    return equation(*((A, C, A * 0, C.T * 0, 1) for A, C in pairs), law=law)


def test_a_blind_mode_of_a_chain_is_judged_by_its_chance_of_staying():
    def lossy(stay):
        return noiseless((2, 1), (2, 0), law=[["1/2", "1/2"], [f"1 - {stay}", stay]])

    nonexistence.require_detectable(lossy("1/5"))
    with pytest.raises(NoInnovationError, match="mode 1 lasts too long"):
        nonexistence.require_detectable(lossy("1/4"))


@pytest.mark.parametrize(("pole", "grows"), [("101/100", True), (1, False), ("99/100", False)])
def test_growth_under_every_gain_is_found_where_the_identity_does_not_show_it(pole, grows):
    # The two states swap, and one shrinks as it does.
    riccati = noiseless(([[0, f"4 * {pole}"], [f"{pole} / 4", 0]], [[0, 0]]), law=1)
    assert nonexistence._grows_under_every_gain(riccati) is grows


def test_growth_is_checked_at_the_start_and_at_each_doubling_up_to_the_last_step(spy, monkeypatch):
    monkeypatch.setattr(nonexistence, "_POWER_STEPS", 8)
    checked = spy(nonexistence, "sure_sign")
    assert nonexistence._grows_under_every_gain(noiseless((0, 0), law=1)) is False
    assert len(checked) == len([0, 1, 2, 4, 8])


@pytest.mark.parametrize(
    ("C", "guess"),
    [([[0, 0]], [[-1, 0], [0, -1]]), ([[0, 0]], [[0, 0], [0, -1]]), ([[1, 0]], [[0, 0], [0, 0]])],
)
def test_a_guess_that_is_not_definite_proves_no_growth(C, guess, monkeypatch):
    monkeypatch.setattr(nonexistence, "symmetrized", lambda S: scalar(guess).over(S[0].field))
    assert nonexistence._grows_under_every_gain(noiseless(([[0, 0], [0, 0]], C), law=1)) is False
