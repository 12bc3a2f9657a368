"""An equilibrium written as a point: E_0 = (S_0, I_0, R_0) = (Lambda/mu, 0, 0)."""

import itertools

from epiderive.symbolic.claims.claim import DFE, STAR, Comparison, Place, Quantity, is_numeric
from epiderive.symbolic.claims.facts import States
from epiderive.symbolic.claims.reading import cues
from epiderive.symbolic.claims.reading.notation import Notation
from epiderive.symbolic.claims.reading.readings import LAMBDAS, ZERO, Interpreter, Readings
from epiderive.symbolic.claims.reading.resolver import Choice
from epiderive.symbolic.latex.tree import Chain, Name, Node, call, children, is_call


def point_readings(interpreter: Interpreter, chain: Chain) -> Readings | None:
    """None if the lists in `chain` are no points."""
    notation, scene, statement = interpreter.notation, interpreter.scene, interpreter.statement
    sides = [children(side)[0] if is_call(side, "transpose") else side for side in chain.sides]
    head = children(sides[0])[0] if is_call(sides[0], "apply") else sides[0]
    name = head if isinstance(head, Name) else None
    lists = [children(side) for side in sides if is_call(side, "tuple")]
    lists = [children(sides[0])[1:], *lists] if is_call(sides[0], "apply") else lists
    if not lists or (name and (name.base in (*LAMBDAS, scene.variable) or name.script and name.base in "FV")):
        return None
    if name is None and not is_call(sides[0], "tuple") or any(is_call(item, "apply") for item in lists[0]):
        return Readings() if any(is_call(item, "apply") for item in lists[0]) else None
    listed, mark = next(filter(None, (_coordinates(notation, items) for items in lists)), ((), ""))
    everything = tuple(notation.facts.rates)
    is_point = (
        name and (name.sub or name.mark or name.key.upper() in ("DFE", "EE")) and len(lists[0]) <= len(everything)
    )
    if not (listed or (is_point and (len(lists[0]) == len(everything) or scene.at_equilibrium))):
        return None
    if cues.INITIAL.search(statement.lead) and scene.paragraph != statement.paragraph:
        return Readings()
    label = name.key + name.mark if name else ""
    places = _places(interpreter, label, mark, lists[-1])
    if len(listed) == len(everything):
        scene.order = listed
    if label and (mark or not listed or len(lists) > 1):
        notation.points[label] = places[0]
        scene.place, scene.paragraph, scene.at_equilibrium = places[0], statement.paragraph, True
    _bind_subscripts(notation, lists[0], places[0])
    values = [side for side in sides if is_call(side, "tuple") and not _coordinates(notation, children(side))]
    found = Readings(
        firmness="firm" if (listed or len(lists[0]) == len(everything)) and (label or mark) else "tentative"
    )
    orders = [listed] if listed else [*dict.fromkeys([scene.order or everything, everything])]
    if not listed and len(lists[0]) < len(everything):
        orders = list(itertools.islice(itertools.combinations(orders[0], len(lists[0])), 10))
    for place, order in itertools.product(places if values else (), orders):
        resolver = interpreter.resolver(Choice(star=place))
        alone = interpreter.resolver(Choice(star=place, coordinates=True))  # alone in a point, R_0 is the state R
        entries = [
            [(alone if isinstance(item, Name) else resolver)(item) for item in children(side)] for side in values
        ]
        resolved = [call("tuple", *items) for items in entries]
        relations = tuple("~" if is_numeric(side) and "~" in chain.relations else "=" for side in resolved)
        found.comparisons.append(Comparison((Quantity("point", place, order), *resolved), relations, place))
        found.unknown = (*resolver.unknown, *alone.unknown)
    return found


def _places(interpreter: Interpreter, label: str, mark: str, values: tuple[Node, ...]) -> list[Place]:
    notation, scene = interpreter.notation, interpreter.scene
    if label in notation.points and not interpreter.near:
        return [notation.points[label]]
    if mark == "0" or (label and label not in notation.points and notation.place_of_point(label) == DFE):
        return [DFE]
    said = (
        scene.place
        if cues.DISEASE_FREE.search(interpreter.statement.lead) or cues.ENDEMIC.search(interpreter.statement.lead)
        else None
    )
    if said:
        return [said]
    return [DFE, STAR] if ZERO in values and "*" not in label + mark else [STAR, DFE]


def _coordinates(notation: Notation, items: tuple[Node, ...]) -> tuple[States, str] | None:
    """The states and their mark, if the items are only names for them."""
    split = [_state_and_mark(notation, item) for item in items]
    if len(items) < 2 or None in split:
        return None
    states = tuple(pair[0] for pair in split if pair)
    return (states, split[0][1] if split[0] else "") if len(set(states)) == len(states) else None


def _state_and_mark(notation: Notation, item: Node) -> tuple[object, str] | None:
    if not isinstance(item, Name):
        return None
    options = [
        (Name(item.base, item.sub[:cut].rstrip(",")), item.mark or item.sub[cut:])
        for cut in range(len(item.sub), -1, -1)
    ]
    found = ((notation.symbol(name), mark) for name, mark in options)
    return next(((symbol, mark) for symbol, mark in found if symbol in notation.facts.rates), None)


def _bind_subscripts(notation: Notation, items: tuple[Node, ...], place: Place) -> None:
    """After E_1 = (S_1, I_1), S_1 is a coordinate."""
    for item in items:
        pair = _state_and_mark(notation, item)
        if pair and pair[1] and isinstance(item, Name) and (not item.mark or item.mark[0] not in "*0"):
            notation.subscripts[pair[1]] = DFE if pair[1] == "0" else place
