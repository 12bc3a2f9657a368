"""From arcs and the places where a test function vanishes to a diagram. Both methods end here."""

import itertools
import math
import random
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import sympy

from epiderive.symbolic.bifurcation.normal_form import hopf_normal_form
from epiderive.symbolic.bifurcation.results import Branch, Diagram, Direction, Interval, Method, SpecialPoint
from epiderive.symbolic.bifurcation.system import System
from epiderive.symbolic.message import Message

LABELS = {"branch": "BP", "fold": "LP", "hopf": "H", "neutral-saddle": "NS"}
_TOLERANCE: dict[Method, float] = {"exact": 1e-13, "continuation": 1e-5}
State = Mapping[sympy.Symbol, float]


def assemble(
    system: System,
    interval: Interval,
    method: Method,
    branches: Sequence[Branch],
    points: Sequence[SpecialPoint],
    notes: Iterable[Message] = (),
    gaps: Iterable[Message] = (),
) -> Diagram:
    notes = [*system.notes, *notes]
    for total in system.totals:
        combination = sympy.Add(*(w * x for w, x in zip(total.weights, system.states, strict=True)))
        notes.append(
            Message("The total {total} keeps its initial value {value}.", total=combination, value=total.value)
        )
    if not branches:
        notes.append(Message("No isolated equilibrium was found in this range."))
    tolerance, signed = _TOLERANCE[method], system.is_signed(interval)
    if interval[0] == 0 and not signed:  # a rate of zero is a different model
        points = [point for point in points if point.parameter]
    distinct = distinct_points(points, method)
    points = [replace(point, direction=_direction(point, branches, tolerance)) for point in distinct]
    ordered = sorted(
        [*_joined(branches, points, tolerance), *_segments(system, points, tolerance)],
        key=lambda b: (not b.feasible, -len(b.absent), [x.name for x in b.absent], b.parameter[0], b.unstable),
    )
    return Diagram(
        system.parameter,
        interval,
        system.value,
        system.states,
        signed,
        method,
        tuple(ordered),
        _labelled([_with_normal_form(system, point) for point in points]),
        notes=tuple(_unique(notes)),
        gaps=tuple(_unique(gaps)),
    )


def family_note(absent: tuple[sympy.Symbol, ...]) -> Message:
    return Message(
        "The equilibria without {absent} form a family. The diagram follows the member that the initial values "
        "single out, with its stability across the family.",
        absent=absent,
    )


def distinct_points(points: Iterable[SpecialPoint], method: Method) -> list[SpecialPoint]:
    """Each point once. Where a turning branch meets another, as in a pitchfork, that is a branch point."""
    kept: list[SpecialPoint] = []
    for point in sorted(points, key=lambda point: point.kind != "branch"):
        rivals = (other for other in kept if other.kind == point.kind or (other.kind, point.kind) == ("branch", "fold"))
        if not any(_is_at(other, point.parameter, point.state, _TOLERANCE[method]) for other in rivals):
            kept.append(point)
    return sorted(kept, key=lambda point: (point.parameter, point.kind, list(point.state.values())))


def critical_pair(eigenvalues: Sequence[complex]) -> tuple[complex, complex]:
    """The two eigenvalues that come nearest to being opposite."""
    pairs = itertools.combinations(eigenvalues, 2)
    return min(pairs, key=lambda pair: abs(sum(pair)) / (abs(pair[0]) + abs(pair[1])) if any(pair) else math.inf)


def end_state(branch: Branch, index: int) -> dict[sympy.Symbol, float]:
    return {x: values[index] for x, values in branch.states.items()}


def _is_at(point: SpecialPoint, parameter: float, state: State, tolerance: float) -> bool:
    return _coincide([point.parameter, *point.state.values()], [parameter, *state.values()], tolerance)


def _coincide(first: Iterable[float], second: Iterable[float], tolerance: float) -> bool:
    return all(math.isclose(a, b, rel_tol=tolerance) for a, b in zip(first, second, strict=True))


def _direction(point: SpecialPoint, branches: Sequence[Branch], tolerance: float) -> Direction | None:
    """Forward if the branch that leaves the boundary is the more stable of the two on its side.

    None if the arcs disagree, as they do where a fold is so near that rounding mixes the two points.
    """
    if point.kind != "branch" or not point.feasible:
        return None
    seen: set[Direction] = set()
    for end in (0, -1):
        side = [b for b in branches if b.feasible and _is_at(point, b.parameter[end], end_state(b, end), tolerance)]
        for parent, child in itertools.permutations(side, 2):
            if set(child.absent) < set(parent.absent) and child.unstable != parent.unstable:
                seen.add("forward" if child.unstable < parent.unstable else "backward")
    return seen.pop() if len(seen) == 1 else None


def _joined(branches: Sequence[Branch], points: Sequence[SpecialPoint], tolerance: float) -> list[Branch]:
    """Arcs that follow each other without a change, as one."""
    joined: list[Branch] = []
    for branch in sorted(branches, key=lambda b: b.parameter[0]):
        at, state = branch.parameter[0], end_state(branch, 0)
        crossing = any(p.kind in ("branch", "fold") and _is_at(p, at, state, tolerance) for p in points)
        for index, earlier in enumerate(joined):
            ends = [earlier.parameter[-1], *end_state(earlier, -1).values()], [at, *state.values()]
            if not crossing and _status(earlier) == _status(branch) and _coincide(*ends, tolerance):
                states = {x: earlier.states[x] + values[1:] for x, values in branch.states.items()}
                joined[index] = replace(earlier, parameter=earlier.parameter + branch.parameter[1:], states=states)
                break
        else:
            joined.append(branch)
    return joined


def _status(branch: Branch) -> tuple[object, ...]:
    return branch.absent, branch.feasible, branch.stability, branch.unstable


def _segments(system: System, points: Sequence[SpecialPoint], tolerance: float) -> list[Branch]:
    """Lines of equilibria at a single parameter value, as between two strains that are equally fit."""
    segments = []
    for first, second in itertools.combinations([p for p in points if p.kind == "branch" and p.feasible], 2):
        if not math.isclose(first.parameter, second.parameter, rel_tol=tolerance):
            continue
        share = random.Random(0).uniform(0.3, 0.4)
        inside = {x: sympy.Float(share * first.state[x] + (1 - share) * second.state[x]) for x in system.states}
        inside[system.parameter] = sympy.Float(first.parameter)
        terms = [[complex(term.xreplace(inside)) for term in sympy.Add.make_args(rate)] for rate in system.rates]
        if all(abs(sum(row)) <= 1e-7 * sum(map(abs, row)) for row in terms):
            states = {x: (first.state[x], second.state[x]) for x in system.states}
            absent = tuple(x for x, ends in states.items() if not any(ends))
            others = sorted(first.eigenvalues, key=abs)[1:]
            unstable = sum(value.real > 0 for value in others)
            at = (first.parameter, first.parameter)
            segments.append(Branch(at, states, absent, True, "unstable" if unstable else "marginal", unstable))
    return segments


def _with_normal_form(system: System, point: SpecialPoint) -> SpecialPoint:
    if point.kind not in ("hopf", "neutral-saddle"):
        return point
    eigenvalue = critical_pair(point.eigenvalues)[0]
    if point.kind == "neutral-saddle":
        return replace(point, saddle=abs(eigenvalue.real))
    form = hopf_normal_form(system, list(point.state.values()), point.parameter, abs(eigenvalue.imag))
    return replace(point, hopf=form)


def _labelled(points: Sequence[SpecialPoint]) -> tuple[SpecialPoint, ...]:
    """Among bifurcations, the feasible ones take the first numbers."""
    counts = Counter(point.kind for point in points)
    feasible = Counter(point.kind for point in points if point.feasible)
    seen, labels = Counter[str](), {}
    for index, point in sorted(enumerate(points), key=lambda e: not e[1].feasible and e[1].saddle is None):
        seen[point.kind] += 1
        rivals = feasible if point.feasible and point.saddle is None else counts
        labels[index] = LABELS[point.kind] + (str(seen[point.kind]) if rivals[point.kind] > 1 else "")
    return tuple(replace(point, label=labels[index]) for index, point in enumerate(points))


def _unique(messages: Iterable[Message]) -> list[Message]:
    return list({str(message): message for message in messages}.values())
