"""Finds the weights of a Volterra-type Lyapunov function, by linear algebra."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import sympy

from epiderive.symbolic.algebra.rational import Fraction
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import Move, States, Term, Values, Volterra
from epiderive.symbolic.proofs.kernel.chart import Chart
from epiderive.symbolic.proofs.kernel.disease_free import Limits
from epiderive.symbolic.proofs.kernel.lyapunov import check_volterra, equilibrium_chart
from epiderive.symbolic.proofs.kernel.system import System
from epiderive.symbolic.proofs.search.charts import parametrisations
from epiderive.symbolic.proofs.search.terms import FAILURES, Terms, accepted, combine, neat, split

_MOST_SEPARABLE = 4


@dataclass(frozen=True)
class _Setting:
    system: System
    blank: Volterra
    chart: Chart
    rates: Values  # of the states that can affect the infection, with the fixed totals put in
    at: Values


def find_volterra(system: System, absent: States, fixed: Limits) -> Volterra | None:
    if system.functions:
        return None
    blank = Volterra(absent, parametrisations(system, absent)[0], (), (), (), (), (), ())
    chart, at = equilibrium_chart(system, blank), faces.point(system, absent)
    settings = [
        _Setting(system, replace(blank, held=held), chart, rates, at) for held, rates in _reductions(system, fixed, at)
    ]
    for method, setting in product((_cycles, _separable), settings):
        try:
            for candidate in method(setting):
                if accepted(check_volterra, system, candidate, fixed):
                    return candidate
        except FAILURES:
            continue
    return None


def _reductions(system: System, fixed: Limits, at: Values) -> Iterator[tuple[tuple[Move, ...], Values]]:
    """The system as it is, and then with each fixed total solved for an uninfected state, the last or the first."""
    choices = []
    for total, _ in fixed:
        states = [x for x in system.uninfected if total.has(x)]
        choices.append(list(dict.fromkeys([None, *states[-1:], *states[:1]])))
    for picks in list(product(*choices))[:9]:
        if (
            len(set(picks) - {None}) != sum(pick is not None for pick in picks)
            or None in picks[: len(system.conserved)]
        ):
            continue
        rates, held = dict(system.rates), []
        for number, ((total, _), state) in enumerate(zip(fixed, picks, strict=True)):
            if state is not None:
                value = sympy.expand(state + (total.xreplace(at) - total) / total.coeff(state))
                rates = {x: rate.xreplace({state: value}) for x, rate in rates.items() if x != state}
                held.append(Move(number, (state,)))
        yield tuple(held), _core(system, rates, at)
        if held and None not in picks:
            # Or every state stays, and a total is constant only where the equations name it.
            named = {total: total.xreplace(at) for total, _ in fixed}
            yield tuple(held), _core(system, {x: rate.xreplace(named) for x, rate in system.rates.items()}, at)


def _core(system: System, rates: Values, at: Values) -> Values:
    core = {*system.infected, *(x for x in rates if not at[x])}
    for _ in rates:
        core |= {y for x in core for y in rates if system.ring(rates[x]).depends_on(system.place[y])}
    return {x: rate for x, rate in rates.items() if x in core}


def _cycles(setting: _Setting) -> Iterator[Volterra]:
    """The classical function. The weights cancel every product of states that would let V' grow without bound."""
    system, chart, at = setting.system, setting.chart, setting.at
    ring, states, absent = system.ring, list(setting.rates), setting.blank.absent
    rows = [
        split(sympy.Add(*(c * m * (1 - at[x] / x) for m, c in split(rate, system.states).items())), system.states)
        for x, rate in setting.rates.items()
    ]
    losses = [_saturate(system, row, at) for row in rows]
    monomials = sorted({m for row in rows for m in row if m != 1}, key=sympy.default_sort_key)
    columns = {m: [ring(row.get(m, sympy.S.Zero)) for row in rows] for m in monomials}

    def must_cancel(monomial: sympy.Expr) -> bool:
        carries = monomial.as_numer_denom()[0].has(
            *(x for x in states if not system.disease_free[x] or x in system.infected)
        )
        return carries and not all(chart.is_nonnegative(-entry) for entry in columns[monomial])

    wanted = [m for m in monomials if must_cancel(m)]
    # An invader's own growth is left over, with the sign of its invasion number less 1.
    spared = [m for m in wanted if m in absent] or [None]
    for leftover in spared:
        for weights in _positive_solutions(chart, [columns[m] for m in wanted if m != leftover], len(states)):
            factors = [ring.factored(weight) for weight in weights]
            total = combine(zip(factors, rows, strict=True))
            gaps = [
                Term(neat(system, -total[m] * m.xreplace(at)), m)
                for m in monomials
                if not m.has(*absent) and not chart.is_zero(ring(total[m]))
            ]
            squares = combine(zip(factors, losses, strict=True))
            yield replace(
                setting.blank,
                logs=tuple(Term(c, x) for c, x in zip(factors, states, strict=True) if x not in absent),
                linear=tuple(Term(c, x) for c, x in zip(factors, states, strict=True) if x in absent),
                gaps=tuple(gaps),
                losses=tuple(Term(neat(system, c), x) for x, c in squares.items() if not chart.is_zero(ring(c))),
            )


def _saturate(system: System, row: Terms, at: Values) -> Terms:
    """Rewrites each h(x) = x/D(x) by h/h* = x/x* + 1 - D/D* - (a square), and returns the squares' weights."""
    losses: Terms = {}
    for monomial in list(row):
        state, denominator = monomial.as_numer_denom()
        if (
            state in system.states
            and denominator.is_Add
            and denominator.free_symbols & set(system.states) == {state}
            and at[state]
        ):
            level = row.pop(monomial) * monomial.xreplace(at)
            ratio, held = state / at[state], denominator / denominator.xreplace(at)
            square = (held - 1) * (ratio - held) / held / (state - at[state]) ** 2
            row[state] = row.get(state, sympy.S.Zero) + level / at[state]
            row[denominator] = row.get(denominator, sympy.S.Zero) - level / denominator.xreplace(at)
            losses[state] = losses.get(state, sympy.S.Zero) + level * neat(system, square)
    return losses


def _separable(setting: _Setting) -> Iterator[Volterra]:
    """Logarithms and squares of coordinates, weighted so that V' is a sum of functions of one coordinate each."""
    system, states = setting.system, list(setting.rates)
    if len(states) > _MOST_SEPARABLE or setting.blank.absent:
        return
    infected = [x for x in states if x in system.infected]
    for pivot in [None, *(x for x in states if x not in infected and system.disease_free[x])][:2]:
        forms = {x: sympy.Add(*states) if x == pivot else x for x in states}
        others = [x for x in states if x not in infected]
        for logs, squares in [
            (infected, others),
            (states, []),
            (infected, states),
            ([*infected, pivot], [x for x in others if x != pivot]),
        ]:
            if None not in logs:
                yield from _separate(setting, forms, pivot, logs, squares)


def _separate(
    setting: _Setting,
    forms: Values,
    pivot: sympy.Symbol | None,
    logs: Sequence[sympy.Symbol],
    squares: Sequence[sympy.Symbol],
) -> Iterator[Volterra]:
    system, chart, at = setting.system, setting.chart, setting.at
    ring, states = system.ring, list(forms)
    field = {x: ring(rate - rate.xreplace(at)) for x, rate in setting.rates.items()}
    # From here on the pivot's symbol stands for the total.
    inward = {} if pivot is None else {pivot: ring(2 * pivot - forms[pivot])}
    outward = {} if pivot is None else {pivot: ring(forms[pivot])}
    rests = {x: ring(form.xreplace(at)) for x, form in forms.items()}
    parts = [(x, True) for x in logs] + [(x, False) for x in squares]
    changes = [
        system.at(system.derivative(ring(forms[x]), field), inward)
        * (ring(x) - rests[x])
        / (ring(x) if is_log else ring.one)
        for x, is_log in parts
    ]
    for multiplier in [ring.one, *([] if pivot is None or pivot not in logs else [ring(pivot)])]:
        conditions = []
        for x, y in combinations(states, 2):
            mixed = [
                (change * multiplier).derivative(system.place[x]).derivative(system.place[y]) for change in changes
            ]
            conditions += _identically(system, mixed)
        for weights in _positive_solutions(chart, conditions, len(parts)):
            whole = sum((w * change for w, change in zip(weights, changes, strict=True)), ring.zero) * multiplier
            losses = []
            for x in states:
                own = system.at(whole, {y: rests[y] for y in states if y != x})
                weight = system.at(chart.reduce(-own / (ring(x) - rests[x]) ** 2 / multiplier), outward)
                losses += [Term(ring.factored(weight), forms[x])] if weight else []
            terms = [(Term(ring.factored(w), forms[x]), is_log) for w, (x, is_log) in zip(weights, parts, strict=True)]
            yield replace(
                setting.blank,
                logs=tuple(term for term, is_log in terms if is_log),
                squares=tuple(term for term, is_log in terms if not is_log),
                losses=tuple(losses),
            )


def _identically(system: System, values: list[Fraction]) -> list[list[Fraction]]:
    """The linear conditions for a combination of `values` to vanish at all states."""
    ring, common = system.ring, system.ring.unit
    for value in values:
        common *= value.denominator / common.gcd(value.denominator)
    rows = [[ring.product(value.numerator, common / value.denominator) for value in values]]
    for state in system.states:
        split_rows = []
        for row in rows:
            lists = [ring.coefficients(entry, system.place[state]) for entry in row]
            for power in range(max(map(len, lists))):
                split_rows.append([own[power] if power < len(own) else ring.zero.numerator for own in lists])
        rows = split_rows
    return [[ring.fraction(entry) for entry in row] for row in rows]


def _positive_solutions(chart: Chart, conditions: list[list[Fraction]], size: int) -> Iterator[list[Fraction]]:
    """A solution with the free weights at 1. Zero is decided in the chart, but the formulas stay as they read best."""
    ring, solved = chart.ring, dict[int, list[Fraction]]()
    for row in sorted(conditions, key=lambda row: sum(map(bool, row))):
        for place, known in solved.items():
            row = [x - row[place] * y for x, y in zip(row, known, strict=True)] if row[place] else row
        row = [ring.zero if chart.is_zero(entry) else entry for entry in row]
        if any(row):
            place = max(place for place, entry in enumerate(row) if entry)
            row = [entry / row[place] for entry in row]
            solved = {j: [x - known[place] * y for x, y in zip(known, row, strict=True)] for j, known in solved.items()}
            solved[place] = row
    free = [place for place in range(size) if place not in solved]
    weights = [ring.one if j in free else -sum((solved[j][k] for k in free), ring.zero) for j in range(size)]
    if free and all(map(chart.is_positive, weights)):
        yield [
            plain if (plain := chart.reduce(weight)).numerator.is_constant() and plain.denominator.is_one() else weight
            for weight in weights
        ]
