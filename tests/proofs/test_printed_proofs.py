"""The derivatives that the proofs print are the true ones."""

import pytest
import sympy
from proof_models import prover

from epiderive.symbolic.analysis.at_values import equilibria_at
from epiderive.symbolic.proofs.kernel.certificates import star
from epiderive.symbolic.proofs.results import Rate

NAMES = ["seir", "sirs", "sis-standard", "saturated-seir", "fast-and-slow", "within-host", "host-vector-mass", "stages"]


@pytest.mark.parametrize("theorem", ["invariant-region", "dfe-global", "endemic-global"])
@pytest.mark.parametrize("name", NAMES)
def test_a_printed_derivative_is_the_derivative(name, theorem):
    found = prover(name)
    derivation, model = found.derivation, found.derivation.model
    values = {p: sympy.Rational(3 + place, 17) for place, p in enumerate(model.parameters)}
    values |= {
        p: sympy.Integer(40)
        for p in model.parameters
        if p.name in ("L", "A", "b") or (p.name, name) == ("s", "within-host")
    }
    (point,) = [p for p in equilibria_at(model.with_values(values))[0] if all(p.sign(x) == 1 for x in model.states)]
    numbers = values | {star(x): point.value(model.expand(x), 30) for x in (*model.states, *model.where)}
    numbers |= {x: sympy.Rational(2 + place, 7) for place, x in enumerate(model.states)}
    lines = [line.parts for passage in found.theorem(theorem).result.proof for line in passage.lines]
    names = {parts[0]: parts[2] for parts in lines if isinstance(parts[0], sympy.Symbol)}

    def written(expr):
        expr = derivation.expand(expr.xreplace(names).xreplace(names))
        return expr.replace(
            lambda part: isinstance(part, sympy.core.function.AppliedUndef),
            lambda g: g.args[0] - 1 - sympy.log(g.args[0]),
        )

    checked = 0
    for rate, relation, printed, *_ in lines:
        if isinstance(rate, Rate) and relation == "=":
            at = numbers | ({} if rate.zero is None else {rate.zero: sympy.S.Zero})
            true = sum(written(rate.of).diff(x) * f for x, f in zip(model.states, model.rhs, strict=True))
            assert float(written(printed).xreplace(at)) == pytest.approx(float(true.xreplace(at)), rel=1e-9)
            checked += 1
    assert checked
