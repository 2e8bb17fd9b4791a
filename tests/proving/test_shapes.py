"""A proof ranges over exactly the systems that its report names."""

import flint
import pytest

import exactlss as e
from exactlss.common.errors import InputError, LimitError
from exactlss.theorems import Shape
from exactlss.theorems.shapes import all_of_family, all_of_shape


def domain(shape, count=1, *, noisy=False, basis_free=False):
    return all_of_shape(shape, count, noisy=noisy, basis_free=basis_free)


def built(domain, numbers):
    numbers = list(map(flint.fmpq, numbers))
    assert len(numbers) == domain.size and {len(pattern) for pattern in domain.patterns} == {domain.size}
    return domain.build(numbers)


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"states": -1}, "^states: .* from 0 up"),
        ({"modes": 0}, "^modes: .* from 1 up"),
        ({"inputs": -1}, "^inputs: .* from 0 up"),
        ({"outputs": 1.5}, "^outputs: .* from 0 up"),
        ({"noises": 0}, "^noises: .* from 1 up, found 0"),
        ({"states": 0, "outputs": 0}, "without states needs at least 1"),
        ({"time": "sampled"}, "^time: .* found 'sampled'"),
        ({"states": 10**6}, "the number of states"),
        ({"modes": 10**6}, "the number of modes"),
        ({"outputs": 10**6}, "the number of inputs or outputs"),
    ],
)
def test_a_shape_that_no_system_has_is_refused(sizes, message):
    with pytest.raises(InputError, match=message):
        Shape(**sizes)


def test_only_stochastic_systems_need_discrete_time():
    shape = Shape(1, 1, time="continuous")
    assert built(domain(shape), [1, 2, 3]) == e.System(A=1, B=2, C=3, time="continuous")
    with pytest.raises(InputError, match="cannot be proved in continuous time"):
        domain(shape, noisy=True)


def test_each_entry_of_a_system_has_a_number_of_its_own():
    shape = Shape(1, 2, feedthrough=True, outputs_per_mode=True, initial_state=True)
    A, B, C, D = ([[[k]], [[k + 1]]] for k in (1, 3, 5, 7))
    assert built(domain(shape), range(1, 10)) == e.System(A=A, B=B, C=C, D=D, x0=[9])
    assert built(domain(Shape(2, 1, 1, 0, feedthrough=True)), range(8)) == e.System(
        A=[[0, 1], [2, 3]], B=[[4], [5]], C=[[1, 0], [0, 1]], D=[[6], [7]]
    )
    assert built(domain(Shape(1, 1), 2), range(6)) == (e.System(A=0, B=1, C=2), e.System(A=3, B=4, C=5))


def test_a_covariance_takes_its_upper_triangle_and_the_last_probability_is_what_is_left():
    K, F, Qu, Qv = [5, 6, 7, 8], [9, 10], [11, 1, 12], [13, 2, 14, 15, 3, 16]
    numbers = [1, 2, 0, 1, 2, 3, 4, *K, *F, "1/3", *Qu, *Qv]
    assert built(domain(Shape(1, 2, 2, noises=2), noisy=True), numbers) == e.StochasticSystem(
        A=[[[1]], [[2]]],
        B=[[[0, 1]], [[2, 3]]],
        C=4,
        K=[[[5, 6]], [[7, 8]]],
        F=[[9, 10]],
        p=["1/3", "2/3"],
        Qu=[[11, 1], [1, 12]],
        Qv=[[[13, 2], [2, 14]], [[15, 3], [3, 16]]],
    )


@pytest.mark.parametrize(
    ("start", "shape"),
    [("B", Shape(2, 1)), ("x0", Shape(2, 1, 0, initial_state=True)), ("K", Shape(2, 1, 0))],
)
def test_two_states_have_one_canonical_form_for_each_dimension_that_is_reached(start, shape):
    forms = domain(shape, noisy=start == "K", basis_free=True)
    systems = [built(forms, [7 if x is None else x for x in pattern]) for pattern in forms.patterns]
    columns = [s.x0 if start == "x0" else getattr(s, start)[0] for s in systems]
    assert [
        (s.A[0].tolist(), list(column), list(s.C)) for s, column in zip(systems, columns, strict=True)
    ] == [
        ([[7, 7], [7, 7]], [0, 0], [7, 7]),
        ([[7, 7], [0, 7]], [1, 0], [7, 7]),
        ([[0, 7], [1, 7]], [1, 0], [7, 7]),
    ]


def test_a_shape_whose_C_is_the_identity_is_covered_in_every_basis():
    assert domain(Shape(2, 1, 1, 0), basis_free=True).patterns == [[None] * 6]


@pytest.mark.parametrize(("count", "forms"), [(1, 3), (2, 9)])
def test_too_many_canonical_forms_are_refused_and_never_cut_short(monkeypatch, count, forms):
    monkeypatch.setenv("EXACTLSS_MAX_SYSTEMS", str(forms))
    assert len(domain(Shape(2, 1), count, basis_free=True).patterns) == forms
    monkeypatch.setenv("EXACTLSS_MAX_SYSTEMS", str(forms - 1))
    with pytest.raises(LimitError, match="the number of canonical forms"):
        domain(Shape(2, 1), count, basis_free=True)


def test_the_noise_counts_among_the_unknown_entries():
    assert domain(Shape(1, 1, noises=20)).size == 3
    with pytest.raises(LimitError, match="the number of unknown entries"):
        domain(Shape(1, 1, noises=20), noisy=True)


def test_the_words_for_a_domain_name_every_restriction():
    assert domain(Shape(3, 2), basis_free=True).covered == (
        "every real deterministic system in discrete time with 3 states, 2 modes, 1 input, 1 output, D = 0, "
        "one C for all modes, x0 = 0, up to a change of basis"
    )
    free = Shape(1, 2, 0, 2, feedthrough=True, outputs_per_mode=True, initial_state=True, time="continuous")
    assert domain(free, 2).covered == (
        "every 2 real deterministic systems in continuous time with 1 state, 2 modes, 0 inputs, 2 outputs, "
        "C and D per mode, any x0"
    )
    assert domain(Shape(1, 2, 1, 0)).covered.endswith("1 input, C = I, D = 0, x0 = 0")
    assert domain(Shape(1, 1, 2, noises=1), noisy=True).covered == (
        "every real stochastic system in discrete time with 1 state, 1 mode, 2 inputs, 1 output, D = 0, "
        "independent modes and 1 noise, x0 = 0"
    )


@pytest.mark.parametrize(
    ("shape", "noises"), [(Shape(3, 1, 0, 2), 2), (Shape(3, 1, 0, 0), 3), (Shape(3, 1, 0, 2, noises=4), 4)]
)
def test_there_are_as_many_noises_as_outputs_unless_the_shape_says_otherwise(shape, noises):
    noisy = domain(shape, noisy=True)
    assert built(noisy, [1] * noisy.size).K[0].shape == (3, noises)
    assert f"and {noises} noises" in noisy.covered


def test_a_member_of_a_family_has_the_values_of_its_formulas():
    first = e.System(A="a^3 - 2*a*b", B="1/b^2", C="a^2", parameters=["a", "b"])
    pair = all_of_family((first, e.System(A="c", B=1, C="b", parameters=["b", "c"])))
    assert pair.names == ["a", "b", "c"]
    assert built(pair, [2, -3, 5]) == (e.System(A=20, B="1/9", C=4), e.System(A=5, B=1, C=-3))
    assert built(pair, [0, 1, 0])[0] == e.System(A=0, B=1, C=0)
    with pytest.raises(InputError, match="undefined"):
        built(pair, [1, 0, 1])


@pytest.mark.parametrize(
    "systems", [domain(Shape(1, 1)), all_of_family(e.System(A="a", C=1, parameters=["a"]))]
)
def test_a_number_too_many_is_not_ignored(systems):
    with pytest.raises(ValueError, match="longer"):
        systems.build([flint.fmpq(1)] * (systems.size + 1))
