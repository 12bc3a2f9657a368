"""Several strains: the invasion numbers, and what holds of each equilibrium with disease."""

from dataclasses import dataclass
from functools import partial

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.message import Message
from epiderive.symbolic.proofs.context import Context
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import States
from epiderive.symbolic.proofs.kernel.counting import check_elimination
from epiderive.symbolic.proofs.kernel.stability import invasions
from epiderive.symbolic.proofs.results import Invasion, Line, Passage, Proposition
from epiderive.symbolic.proofs.writing.counting import face_words, tell_count
from epiderive.symbolic.proofs.writing.disease_free import threshold_name
from epiderive.symbolic.proofs.writing.lyapunov import tell_attraction
from epiderive.symbolic.proofs.writing.stability import tell_stability

_MOST_FACES = 8


@dataclass(frozen=True)
class _Number:
    invasion: Invasion
    explicit: sympy.Expr | None  # in the parameters alone, where the resident equilibrium is rational in them


class Strains:
    def __init__(self, context: Context) -> None:
        self.context = context
        found = context.faces() if context.is_epidemic else None
        self.faces = found if found and 1 < len(found) <= _MOST_FACES else ()
        self._numbers: dict[States, list[_Number] | None] = {}
        for absent in self.faces:
            self._numbers[absent] = context.attempt(("invasions", absent), partial(self._invasions, absent))

    @property
    def invasions(self) -> tuple[Invasion, ...]:
        return tuple(number.invasion for numbers in self._numbers.values() for number in numbers or ())

    def parts(self, theorem: str) -> tuple[Proposition, ...]:
        tell = {"endemic-unique": self._existence, "endemic-local": self._stability, "endemic-global": self._attraction}
        return tuple(filter(None, map(tell[theorem], self.faces))) if theorem in tell else ()

    def _invasions(self, absent: States) -> list[_Number] | None:
        context, notation, ring = self.context, self.context.notation, self.context.system.ring
        growths = invasions(context.system, absent)
        if any(growth.number is None for growth in growths):
            return None
        coordinates, found = self._coordinates(absent), list[_Number]()
        for growth in growths:
            assert growth.number is not None
            explicit = ring.factored(growth.number).xreplace(coordinates) if coordinates else None
            explicit = None if explicit is None else ring.factored(ring(explicit))
            known = explicit and notation.defined_as(
                ring(explicit), [d.symbol for d in context.derivation.definitions if d.role == "route"]
            )
            symbol = known or notation.namer.fresh(f"R_inv{len(self.invasions) + len(found) + 1}")
            formula = notation(growth.number if explicit is None else explicit)
            point = Point(context.derivation.values)
            feasible = coordinates and all(point.sign(value) == 1 for value in coordinates.values())
            invader = tuple(absent[place] for place in growth.indices)
            notation.definitions |= {} if known else {symbol: formula}
            found.append(
                _Number(
                    Invasion(symbol, formula, invader, absent, point.number(explicit) if feasible else None), explicit
                )
            )
        return found

    def _coordinates(self, absent: States) -> dict[sympy.Symbol, sympy.Expr]:
        """The equilibrium on a face, if its polynomial is linear."""
        system = self.context.system
        for elimination in self.context.eliminations(absent):
            reduced = check_elimination(system, elimination)
            if len(reduced.coefficients) == 2:
                root = {system.place[elimination.unknown]: -reduced.coefficients[0] / reduced.coefficients[1]}
                stars = [system.stars[x] for x in faces.present_states(system, absent)]
                return {x: system.ring.factored(reduced.chart.reduce(system.ring(x)).substitute(root)) for x in stars}
        return {}

    def _existence(self, absent: States) -> Proposition | None:
        context, notation = self.context, self.context.notation
        candidates = [
            (n, threshold_name(notation, context.system.ring(n)))
            for block, n in context.numbers().items()
            if not set(block) & set(absent)
        ]
        for other, numbers in self._numbers.items():
            candidates += [
                (n.explicit, n.invasion.symbol)
                for n in numbers or ()
                if n.explicit is not None and set(absent) < set(other)
            ]
        for number, name in candidates:
            if (count := context.count(absent, number)) is not None:
                statement = Message(
                    "There is exactly one equilibrium {face} if {above}, and none if {below}.",
                    face=face_words(absent),
                    above=Line(name, ">", 1),
                    below=Line(name, "<", 1),
                )
                proof = tell_count(notation, count, context.findings(count), name)
                return Proposition((Passage(statement),), tuple(proof), count, (sympy.Gt(name, 1),), absent)
        return None

    def _stability(self, absent: States) -> Proposition | None:
        numbers = self._numbers[absent]
        if numbers is None or (stability := self.context.stability(absent, uninvaded=True)) is None:
            return None
        symbols = [number.invasion.symbol for number in numbers]
        statement = Message(
            "An equilibrium {face} is locally asymptotically stable whenever it exists.", face=face_words(absent)
        )
        if symbols:
            statement = Message(
                "An equilibrium {face} is locally asymptotically stable if {below}, and unstable if an invasion "
                "number there exceeds 1.",
                face=face_words(absent),
                below=tuple(Line(symbol, "<", 1) for symbol in symbols),
            )
        proof = tell_stability(self.context.notation, stability, self.context.findings(stability))
        return Proposition(
            (Passage(statement),), tuple(proof), stability, tuple(sympy.Lt(s, 1) for s in symbols), absent
        )

    def _attraction(self, absent: States) -> Proposition | None:
        numbers = self._numbers[absent]
        if numbers is None or (attraction := self.context.attraction(absent)) is None:
            return None
        symbols = [number.invasion.symbol for number in numbers]
        statement = Message(
            "Whenever an equilibrium {face} exists, it is stable and attracts every positive solution.",
            face=face_words(absent),
        )
        if symbols:
            statement = Message(
                "If an equilibrium {face} exists and {below}, it is stable and attracts every positive solution.",
                face=face_words(absent),
                below=tuple(Line(symbol, "<", 1) for symbol in symbols),
            )
        proof = tell_attraction(self.context.notation, attraction, self.context.findings(attraction))
        return Proposition(
            (Passage(statement),), tuple(proof), attraction, tuple(sympy.Lt(s, 1) for s in symbols), absent
        )
