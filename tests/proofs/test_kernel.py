"""A certificate is accepted for its own model only, and only as it was found."""

import ast
import random
from dataclasses import replace
from pathlib import Path

import pytest
import sympy
from proof_models import TEXTBOOK, model, prover

from epiderive.symbolic.analysis.derive import derive_r0
from epiderive.symbolic.proofs import kernel
from epiderive.symbolic.proofs.context import system_of
from epiderive.symbolic.proofs.kernel.certificates import AllStable, Move, Rejected, Stability, Term, star
from epiderive.symbolic.proofs.kernel.verify import verify
from epiderive.symbolic.proofs.results import THEOREMS
from epiderive.symbolic.proofs.search.charts import parametrisations
from epiderive.symbolic.proofs.search.stability import _feedbacks

S, E, I, R, L, b, m, p = sympy.symbols("S E I R L b m p")


def certificate(name, theorem):
    found = prover(name).theorem(theorem)
    return (found.counterexample or found.result).certificate


def check(name, candidate):
    return verify(system_of(prover(name).derivation), candidate)


def changed(record, path, change):
    """A copy with `change` applied at the end of a path of field names, places and keys."""
    if not path:
        return change(record)
    key, *rest = path
    if isinstance(record, tuple):
        return tuple(changed(x, rest, change) if j == key % len(record) else x for j, x in enumerate(record))
    if isinstance(record, dict):
        return record | {key: changed(record[key], rest, change)}
    return replace(record, **{key: changed(getattr(record, key), rest, change)})


def double(value):
    return 2 * value


def drop(values):
    return values[:-1]


@pytest.mark.parametrize("name", ["seir", "sirs", "host-vector", "two-groups", "vaccine-backward"])
def test_certificates_hold_in_a_fresh_system(name):
    for theorem in THEOREMS:
        if prover(name).theorem(theorem).status != "open":
            check(name, certificate(name, theorem))


VOLTERRA = ["attraction", "volterra"]
TAMPERINGS = [
    ("seir", "invariant-region", ["pools", 0, "inflow"], lambda inflow: inflow / 2),
    ("seir", "invariant-region", ["pools", 0, "rates", S], double),
    ("seir", "invariant-region", ["pools", 0, "weights", E], double),
    ("seir", "invariant-region", ["pools"], drop),
    ("seir-standard", "invariant-region", ["floors"], drop),
    ("seir-standard", "invariant-region", ["floors", 0, "loss"], lambda _: m),
    ("seir", "dfe-local", ["new_infections", 0, 1], lambda entry: -entry),
    ("seir", "dfe-local", ["new_infections", 0, 1], lambda entry: entry / 2),
    ("seir", "dfe-global", ["stages", 0, "weights", 0], double),
    ("seir", "dfe-global", ["stages"], drop),
    ("vaccine-waning", "dfe-global", ["comparisons"], lambda _: ()),
    ("vaccine-waning", "dfe-global", ["comparisons", 0, "matrix", 0, 0], double),
    ("vaccine-backward", "dfe-global", ["values", b], lambda value: 100 * value),
    ("vaccine-backward", "dfe-global", ["values", m], lambda value: -value),
    ("immune-stages", "endemic-local", ["values", m], lambda value: 10**6 * value),
    ("seir", "endemic-unique", ["count", "number"], double),
    ("seir", "endemic-unique", ["count", "elimination", "moves"], drop),
    ("seir", "endemic-unique", ["count", "elimination", "absent"], lambda _: (R,)),
    ("seir-standard", "endemic-unique", ["count", "elimination", "rewritten", S], lambda rate: rate + L),
    ("seir", "endemic-local", ["faces"], drop),
    ("seir", "endemic-local", ["faces", 0, "moves"], lambda _: ()),
    ("seir", "endemic-local", ["faces", 0, "moves"], lambda _: (Move(2, (b,)),)),
    ("seir", "endemic-global", [*VOLTERRA, "logs", 1, "weight"], double),
    ("seir", "endemic-global", [*VOLTERRA, "logs"], drop),
    ("seir", "endemic-global", [*VOLTERRA, "gaps", 0, "weight"], double),
    ("seir", "endemic-global", [*VOLTERRA, "gaps"], lambda gaps: (*gaps, Term(m, R))),
    ("sirs", "endemic-global", [*VOLTERRA, "squares", 0, "weight"], double),
    ("sirs", "endemic-global", [*VOLTERRA, "losses", 0, "weight"], double),
    ("sir-standard", "endemic-global", ["attraction", "stability"], lambda _: None),
    ("sir-standard", "endemic-global", [*VOLTERRA, "held"], drop),
]


@pytest.mark.parametrize(("name", "theorem", "path", "change"), TAMPERINGS)
def test_a_tampered_certificate_is_rejected(name, theorem, path, change):
    with pytest.raises(Rejected):
        check(name, changed(certificate(name, theorem), path, change))


@pytest.mark.parametrize("theorem", ["dfe-global", "endemic-unique", "endemic-local", "endemic-global"])
def test_a_certificate_is_rejected_for_a_model_in_which_the_theorem_is_false(theorem):
    convex = model(TEXTBOOK["sir"][0].replace("b*S*I", "b*S*I*(1 + a*I)"))
    with pytest.raises(Rejected):
        verify(system_of(derive_r0(convex)), certificate("sir", theorem))


def test_no_feedback_loop_shows_an_unstable_equilibrium_stable():
    system = system_of(prover("immune-stages").derivation)
    moves = parametrisations(system, ())[0]
    feedbacks = list(_feedbacks(system, (), moves))
    assert feedbacks
    for feedback in [None, *feedbacks]:
        with pytest.raises(Rejected):
            verify(system, AllStable((Stability((), moves, feedback),)))


def test_signs_agree_with_values_at_points_that_satisfy_the_hypotheses():
    system, rng = prover("fast-and-slow").context.system, random.Random(1)
    ring, x = system.ring, star(S)
    chart = system.chart.assuming(ring(L - m * S), strict=False).assuming(ring(b * x - m))
    atoms = [L, m, b, p, S, x, 1 - p, L - m * S, b * x - m, p - 1, L - b]
    points = ({s: sympy.Rational(rng.randint(s != S, 9), 4) for s in (L, m, b, p, S, x)} for _ in range(400))
    points = [at for at in points if at[p] < 1 and at[L] >= at[m] * at[S] and at[b] * at[x] > at[m]]
    allowed, decided = {2: {1}, 1: {0, 1}, 0: {0}, -1: {-1, 0}, -2: {-1}}, set()
    for _ in range(120):
        expr = sum(rng.choice([1, 1, 1, -1]) * rng.choice(atoms) * rng.choice(atoms) for _ in range(rng.randint(1, 2)))
        if (sign := chart.sign(ring(expr))) is not None:
            decided.add(sign)
            assert {sympy.sign(expr.xreplace(at)) for at in points} <= allowed[sign], expr
    assert decided >= {2, 1, -2}


def test_the_kernel_imports_nothing_from_the_search():
    for path in Path(kernel.__file__).parent.glob("*.py"):
        modules = [node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        assert all(".proofs.kernel" in module for module in modules if ".proofs" in module)
