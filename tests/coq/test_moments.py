"""The Coq definitions of P, G and Ts give the package's values."""

import random
from fractions import Fraction

import sympy

import exactlss
from exactlss.coq.stated import listing

# MathComp's matrices do not compute, so each operation is turned into one of Rationals.v.
ARITHMETIC = """
Delimit Scope fraction_scope with fraction.
Parameter F : realFieldType.
Definition plus k l (X Y : qmx k l) := times (beside X Y) (transpose (beside (identity l) (identity l))).
Definition scaled k l x (X : qmx k l) := tabulate k l (bottom x * den X) (fun i j => Z.mul (top x) (entry X i j)).
Lemma by_plus k l (X Y : qmx k l) M N : M = value F X -> N = value F Y -> M + N = value F (plus X Y).
Proof.
move=> -> ->.
by rewrite value_times value_transpose !value_beside value_identity tr_row_mx mul_row_col trmx1 !mulmx1.
Qed.
Lemma by_scaled k l x (X : qmx k l) M : M = value F X -> of_fraction F x *: M = value F (scaled x X).
Proof.
move=> ->; apply/matrixP => i j.
by rewrite !mxE entry_tabulate // [den (scaled _ _)]/= Pos2Z.inj_mul !of_Z_mul mulf_div.
Qed.
Lemma by_product k l r s (U : qmx k l) (X : qmx l r) (V : qmx s r) :
  value F U *m value F X *m (value F V)^T = value F (times (times U X) (transpose V)).
Proof. by rewrite !value_times value_transpose. Qed.
Lemma by_equal k l (X Y : qmx k l) M : M = value F X -> equal X Y -> M = value F Y.
Proof. by move=> -> /equalP. Qed.
Ltac translated M := lazymatch M with
  | ?X + ?Y => let x := translated X in let y := translated Y in constr:(by_plus x y)
  | of_fraction _ ?c *: ?X => let x := translated X in constr:(by_scaled c x)
  | value _ ?U *m value _ ?X *m (value _ ?V)^T => constr:(by_product U X V)
  end.
Ltac evaluate := lazymatch goal with |- ?M = value _ ?Y =>
  let x := translated M in refine (@by_equal _ _ _ Y _ x _); vm_compute; exact (erefl true) end.
Definition each d k l (Ms : seq table) (q : 'I_d) := value F (cleared k l (nth [::] Ms q)).
"""


def drawn(seed):
    draw = random.Random(seed)
    modes, (n, noises, outputs) = 2 + seed % 2, draw.sample([1, 2, 3], 3)

    def matrix(rows, columns):
        return sympy.Matrix(
            rows, columns, lambda i, j: Fraction(draw.choice((1, -1, 2, -3)), draw.randint(1, 3))
        )

    weights = draw.sample(range(1, 6), modes)
    return exactlss.StochasticSystem(
        A=[matrix(n, n) / 10 for _ in weights],
        K=[matrix(n, noises) for _ in weights],
        C=matrix(outputs, n),
        F=matrix(outputs, noises),
        Qv=[M * M.T + sympy.eye(noises) for M in (matrix(noises, noises) for _ in weights)],
        p=[Fraction(weight, sum(weights)) for weight in weights],
    )


def goal(system, P, G, Ts):
    """That P is stationary, and gives this G and Ts."""
    modes = len(G)

    def each(matrices):
        tables = listing(listing(map(listing, M.tolist())) for M in matrices)
        return f"(@each {modes} {matrices[0].rows} {matrices[0].cols} {tables}%fraction)"

    def one(M):
        return f"({each([M])} ord0)"

    per_mode = "".join(
        f"""
        Goal {name} S (@Ordinal {modes} {q} isT) = {each(values)} (@Ordinal {modes} {q} isT).
        Proof. rewrite /{name} /= /each; evaluate. Qed."""
        for name, values in (("Gs", G), ("Ts", Ts))
        for q in range(modes)
    )
    return f"""
        Definition prob (q : 'I_{modes}) := of_fraction F (nth (integer 0) {listing(system.p)}%fraction q).
        Definition S := Noisy (System {each(system.A)} (fun _ => 0 : 'M_(_, 0)) {one(system.C)} 0)
          {each(system.K)} {one(system.F)} {each(system.Qv)} {one(P)}.
        Goal spread prob (A S) (P S) + mean prob (fun q => Kv S q *m Qv S q *m (Kv S q)^T) = P S.
        Proof. rewrite /spread /mean {2 * modes}!big_ord_recl 2!big_ord0 2!addr0 /= /each /prob; evaluate. Qed.
        {per_mode}
    """


def test_the_definitions_give_the_packages_moments(coq):
    right = []
    for seed in range(6):
        system = drawn(seed)
        moments = exactlss.covariances(system)
        right.append(goal(system, moments.P, moments.G, moments.Ts))
    wrong = [
        goal(system, 2 * moments.P, moments.G, moments.Ts),
        goal(system, moments.P, moments.G[::-1], moments.Ts),
        goal(system, moments.P, moments.G, moments.Ts[::-1]),
    ]
    replies = coq.replies(right + wrong, "Import Rationals StochasticDefinitions", ARITHMETIC)
    assert all(map(coq.accepts, replies[: len(right)])), replies
    assert all(map(coq.refutes, replies[len(right) :])), replies
