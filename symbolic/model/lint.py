"""Looks for slips in a model. Each check is a guess, so it gives a warning, and only on good evidence."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import sympy

from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.names import GREEK_NAMES
from epiderive.symbolic.model.rewriting import formulas_of
from epiderive.symbolic.model.terms import signed_terms

MOST_FLOWS = 5_000
MOST_PAIRS = 50_000

_SMALL = sympy.Rational(1, 100)  # stands in for a missing value


@dataclass(frozen=True)
class _Flow:
    """One product in the equation of `state`."""

    state: sympy.Symbol
    product: sympy.Expr
    coefficient: sympy.Expr
    varying: frozenset[sympy.Expr]  # the factors that hold a state
    constant: frozenset[sympy.Expr]

    @property
    def size(self) -> sympy.Expr:
        return abs(self.coefficient) * self.product


def lint(model: Model) -> tuple[Message, ...]:
    """What reading the model gave to say, then what looks like a slip in it."""
    flows = _flows(model)
    checks = _negative(model, flows), _unmatched(model, flows), _misspelt(model), _unused(model)
    return (*model.warnings, *(warning for check in checks for warning in check))


def _flows(model: Model) -> list[_Flow]:
    states, flows = set(model.states), list[_Flow]()
    for state, rate in zip(model.states, model.rhs, strict=True):
        terms = signed_terms(rate)
        if terms is None or len(flows) > MOST_FLOWS:
            return []
        for product, coefficient in terms.items():
            factors = frozenset(sympy.Mul.make_args(product)) - {sympy.S.One}
            varying = frozenset(factor for factor in factors if factor.free_symbols & states)
            flows.append(_Flow(state, product, coefficient, varying, factors - varying))
    return flows


def _negative(model: Model, flows: list[_Flow]) -> Iterator[Message]:
    """A loss that goes on when its compartment is empty, with a state of the population at which it wins.

    A bracket such as N - S - I stands for a compartment that was left out, so it is never made negative.
    """
    start = {state: model.initial_values.get(state, _SMALL) for state in model.states}
    values = {p: model.values.get(p, _SMALL) for p in model.parameters} | {model.time: sympy.S.Zero}
    if any(value < 0 for value in start.values()):
        return
    for state, rate in zip(model.states, model.rhs, strict=True):
        empty = _put(rate, {state: sympy.S.Zero})
        for term in sympy.Add.make_args(empty):
            if not term.has(sympy.S.NegativeOne) and all(number > 0 for number in term.atoms(sympy.Rational)):
                continue
            present = term.free_symbols & start.keys()
            whole = sum(start[x] for x in _population(present, flows)) or _SMALL
            brackets = [f for f in sympy.Mul.make_args(term) if f.free_symbols & present and not f.is_Symbol]
            share = whole / max(len(present), 1) * sympy.Rational(99, 100)
            points = [dict.fromkeys(start, sympy.S.Zero) | dict.fromkeys(present, share), start] * (not brackets)
            points = points or [dict.fromkeys(start, sympy.S.Zero) | {x: start[x] or share / 100 for x in present}]
            if any(all(_is_negative(f, values | point) for f in (term, empty)) for point in points):
                yield Message(
                    "{state} can go negative: when it is zero, its equation still holds the loss {term}.",
                    state=state,
                    term=term,
                )
                break


def _put(formula: sympy.Expr, values: dict[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    try:
        return formula.xreplace(values)
    except (TypeError, ValueError, ZeroDivisionError):  # a comparison or a remainder without a value there
        return sympy.nan


def _is_negative(formula: sympy.Expr, values: dict[sympy.Symbol, sympy.Expr]) -> bool:
    rounded = {symbol: values[symbol].evalf(40) for symbol in formula.free_symbols}
    parts = [_put(term, rounded).evalf(40) for term in sympy.Add.make_args(formula)]
    return all(part.is_real for part in parts) and bool(sum(parts) < -sum(map(abs, parts)) / 10**9)


def _population(states: set[sympy.Symbol], flows: list[_Flow]) -> set[sympy.Symbol]:
    """The compartments from which individuals can move into `states`, and these themselves."""
    found, count = set(states), 0
    while count < len(found):
        count = len(found)
        gains = {flow.product for flow in flows if flow.state in found and flow.coefficient > 0}
        found |= {flow.state for flow in flows if flow.coefficient < 0 and flow.product in gains}
    return found


def _unmatched(model: Model, flows: list[_Flow]) -> Iterator[Message]:
    signs = {(flow.product, bool(flow.coefficient > 0)) for flow in flows}
    lone = [flow for flow in flows if (flow.product, bool(flow.coefficient < 0)) not in signs]
    losses, gains = [f for f in lone if f.coefficient < 0], [f for f in lone if f.coefficient > 0]
    if len(gains) * (len(losses) + len(gains)) > MOST_PAIRS:
        return
    # A rate that several lone terms share is one of birth or death, and those have no partners.
    shared = Counter((flow.constant, bool(flow.coefficient > 0)) for flow in lone)
    paired = {flow.constant for flow in set(flows) - set(lone)}
    for gain in gains:
        twin = next((g for g in gains if g.product == gain.product and g.state != gain.state), None)
        if twin and gain.state in gain.varying and twin.state not in gain.varying:
            yield Message(
                "{flow} enters both {source} and {target}, and leaves nothing. Should it leave {source}?",
                flow=gain.size,
                source=gain.state,
                target=twin.state,
            )
        for loss in losses if shared[gain.constant, True] == 1 else ():
            alone = shared[loss.constant, False] == 1 and loss.state != gain.state
            if alone and loss.coefficient == -gain.coefficient and _almost_equal(loss, gain, paired, model):
                yield Message(
                    "{outflow} leaves {source} but {inflow} enters {target}. Should they be the same?",
                    outflow=loss.size,
                    source=loss.state,
                    inflow=gain.size,
                    target=gain.state,
                )
                break


def _almost_equal(loss: _Flow, gain: _Flow, paired: set[frozenset[sympy.Expr]], model: Model) -> bool:
    only_lost, only_gained = loss.constant - gain.constant, gain.constant - loss.constant
    contact = sum(factor.is_Symbol for factor in loss.varying) > 1
    if loss.varying != gain.varying:
        lost, gained = loss.varying - gain.varying, gain.varying - loss.varying
        swapped = len(lost) == len(gained) == 1 and all(factor.is_Symbol for factor in lost | gained)
        dropped = contact and len(lost | gained) == 1
        return bool(loss.constant) and loss.constant == gain.constant and (swapped or dropped)
    if len(only_lost | only_gained) == 1:  # one of them is divided by N
        (factor,) = only_lost | only_gained
        return contact and factor.is_Pow and factor.exp == -1 and factor.base.is_Symbol and factor.base.name[0] == "N"
    if len(only_lost) != 1 or len(only_gained) != 1 or not all(f.is_Symbol for f in only_lost | only_gained):
        return False
    (first,), (second,) = only_lost, only_gained
    if model.values and (first in model.values) != (second in model.values):
        return _one_letter_apart(first.name, second.name)
    alike = _stem(first.name) == _stem(second.name) and _stem(first.name) in GREEK_NAMES
    return (alike and contact) or (gain.constant in paired and loss.constant not in paired)


def _misspelt(model: Model) -> Iterator[Message]:
    if not (suspects := [p for p in model.missing_values if p not in model.about]):
        return
    uses = Counter(node for formula in formulas_of(model) for node in sympy.preorder_traversal(formula))
    mostly_valued = len(model.values) > len(suspects)
    others = sorted(model.symbols.values(), key=lambda symbol: (uses[symbol] > 0, -uses[symbol]))
    for suspect in suspects if len(suspects) * len(others) <= MOST_PAIRS else ():
        for other in others if uses[suspect] == 1 else ():
            if not _one_letter_apart(suspect.name, other.name):
                continue
            # Any two one-letter names are one letter apart, and so are beta1 and beta2 in a model without numbers.
            telling = len(suspect.name) > 1 or not uses[other] or suspect.name.lower() == other.name.lower()
            stem, meant = _stem(suspect.name), _stem(other.name)
            garbled = meant in GREEK_NAMES and stem not in GREEK_NAMES and len(stem) > 2 and not stem.startswith(meant)
            if garbled or (mostly_valued and telling and other not in suspects):
                yield Message("{name} is used once and has no value. Did you mean {other}?", name=suspect, other=other)
                break


def _stem(name: str) -> str:
    return re.split(r"[_\d]", name)[0]


def _one_letter_apart(first: str, second: str) -> bool:
    """One letter changed, added or dropped, or two neighbours swapped."""
    if first == second or abs(len(first) - len(second)) > 1:
        return False
    same = next(
        (i for i, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), min(len(first), len(second))
    )
    a, b = first[same:], second[same:]
    return a[1:] == b[1:] or a[1:] == b or a == b[1:] or a[1:2] + a[:1] + a[2:] == b


def _unused(model: Model) -> Iterator[Message]:
    used = set().union(*(formula.free_symbols for formula in formulas_of(model)))
    outputs = model.extras.get("outputs", ())
    if idle := tuple(p for p in model.values if p not in used and p.name not in outputs):
        yield Message("Unused: a value is given for {names}, but no formula holds it.", names=idle)
