"""Right derivations of random models, with single slips planted in them.

The right formulas come from plain sympy, not from the product's analysis.
"""

import random
from dataclasses import dataclass

import sympy
from random_models import random_model

from epiderive.symbolic.model.printing import formula_text

KINDS = ("sign", "symbol", "dropped term", "extra term", "dropped factor", "extra factor", "inverted", "decimal")


@dataclass(frozen=True)
class Line:
    subject: str  # in the claims language
    latex: str
    formula: sympy.Expr
    starred: bool = False
    digits: int = 0  # if it is a printed number


@dataclass(frozen=True)
class Slip:
    line: int  # from 1
    kind: str
    words: tuple[str, ...]  # that the cause must hold
    formula: sympy.Expr


def right_lines(model):
    states, rates = model.states, dict(zip(model.states, model.rhs, strict=True))
    infected = [x for x in states if x.name.startswith("I")]
    healthy = dict.fromkeys(infected, 0)
    others = [x for x in states if x not in infected]
    dfe = healthy | sympy.solve([rates[x].subs(healthy) for x in others], others, dict=True)[0]
    dfe = {x: sympy.factor(value) for x, value in dfe.items()}
    jacobian = model.jacobian
    block = sympy.Matrix([rates[x] for x in infected]).jacobian(infected).subs(dfe).applyfunc(sympy.cancel)
    losses = -block.subs({p: 0 for p in model.parameters if p.name.startswith("beta")})
    r0 = sympy.Add(*(sympy.factor(term) for term in ((block + losses) * losses.inv()).diagonal()))
    last, before = states[-1], infected[-1]
    lines = [Line("R0", r"\mathcal{R}_0", r0), Line("dfe.S", "S^0", dfe[states[0]])]
    for row, x in enumerate(states):
        entry = sympy.factor(jacobian[row, row].subs(dfe))
        lines.append(Line(f"dfe.J[{row + 1},{row + 1}]", f"J^0_{{{row + 1}{row + 1}}}", entry))
        lines.append(Line(f"diff({x}, t)", rf"\frac{{d{sympy.latex(x)}}}{{dt}}", model.equations[x]))
    for p in sorted(r0.free_symbols, key=str)[:3]:
        derivative = rf"\frac{{\partial \mathcal{{R}}_0}}{{\partial {sympy.latex(p)}}}"
        lines.append(Line(f"diff(R0, {p})", derivative, sympy.factor(r0.diff(p))))
    recovered = -rates[last].coeff(before) / rates[last].diff(last) * before
    lines.append(Line(f"endemic.{last}", f"{last}^*", sympy.factor(recovered), starred=True))
    return [*lines, Line("R0", r"\mathcal{R}_0", r0, digits=7)]


def derivation(model, lines, slip=None, latex=False):
    """One claim a line."""
    rows = []
    for number, line in enumerate(lines, 1):
        formula = slip.formula if slip and slip.line == number else line.formula
        if line.digits:
            right = f"{float(formula.subs(model.values)):#.{line.digits}g}"
        elif latex:
            stars = {x: sympy.latex(x) + "^*" for x in model.states if line.starred}
            right = sympy.latex(formula, symbol_names=stars)
        else:
            right = formula_text(formula)
        rows.append(rf"\[ {line.latex} = {right} \]" if latex else f"{line.subject} = {right}")
    return "\n".join(rows)


def planted(seed):
    """A model, its right lines, and one slip of each kind that can be planted."""
    rng, model = random.Random(seed), random_model(seed)
    lines, slips = right_lines(model), []
    point = {x: sympy.Rational(rng.randint(100, 999), 1009) for x in model.symbols.values()}
    for kind in KINDS:
        for _ in range(50):
            number = len(lines) if kind == "decimal" else rng.randrange(1, len(lines))
            formula = lines[number - 1].formula
            changed = _changed(formula, kind, rng, list(model.parameters))
            if changed and changed[0].subs(point).is_finite and changed[0].subs(point) != formula.subs(point):
                slips.append(Slip(number, kind, changed[1], changed[0]))
                break
    return model, lines, slips


def _changed(formula, kind, rng, parameters):
    places = list(_places(formula))
    terms = [(part, put) for part, parent, put in places if parent is not None and parent.is_Add]
    factors = [
        (part, put) for part, parent, put in places if parent is not None and parent.is_Mul and part in parameters
    ]
    names = [(part, put) for part, _, put in places if part in parameters]
    pool = {"sign": [*terms, (formula, lambda new: new)], "symbol": names, "decimal": names}
    pool = pool.get(kind, factors if kind in ("dropped factor", "inverted") else terms)
    if not pool:
        return None
    part, put = rng.choice(pool)
    other = rng.choice([p for p in parameters if p != part])
    own = tuple(sorted(x.name for x in part.free_symbols))
    return {
        "sign": lambda: (put(-part), ("sign",)),
        "symbol": lambda: (put(other), (other.name, *own)),
        "dropped term": lambda: (put(0), own),
        "extra term": lambda: (put(part + other), (other.name,)),
        "dropped factor": lambda: (put(1), own),
        "extra factor": lambda: (put(part * other), (other.name,)),
        "inverted": lambda: (put(1 / part), own),
        "decimal": lambda: (formula.subs(part, part * sympy.Integer(10) ** rng.choice([-2, -1, 1, 2])), own),
    }[kind]()


def _places(expr, parent=None, put=lambda new: sympy.S(new)):
    """Each part, what holds it, and a function that puts something in its place."""
    yield expr, parent, put
    for k, arg in enumerate(expr.args):
        yield from _places(arg, expr, lambda new, k=k: put(expr.func(*expr.args[:k], new, *expr.args[k + 1 :])))


def trial(check, model, lines, slip, latex):
    """Whether the slip was caught, the right lines that did not hold, and whether the planted cause was listed."""
    audit = check(model, text=derivation(model, lines, slip, latex), syntax="latex" if latex else "claims")
    findings = {finding.line: finding for finding in audit.findings}
    found = findings.get(slip.line)
    wronged = [
        n for n in range(1, len(lines) + 1) if n != slip.line and (n not in findings or findings[n].verdict != "holds")
    ]
    words = [set(str(edit.description).translate(_PUNCTUATION).split()) for edit in found.edits] if found else []
    return found is not None and found.verdict == "fails", wronged, any(set(slip.words) <= each for each in words)


_PUNCTUATION = str.maketrans(dict.fromkeys("()*/^+-,.=", " "))
