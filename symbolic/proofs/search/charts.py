"""Ways to solve the equilibrium equations so that whatever is solved for is plainly positive."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

import sympy

from epiderive.symbolic.algebra.rational import Fraction
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import Move, States
from epiderive.symbolic.proofs.kernel.chart import Chart
from epiderive.symbolic.proofs.kernel.substitutions import covers, linear_parts
from epiderive.symbolic.proofs.kernel.system import System
from epiderive.symbolic.proofs.search.terms import FAILURES

Moves = tuple[Move, ...]
_MOST_NODES = 150
_BRANCHES = 3


@lru_cache(maxsize=32)
def parametrisations(system: System, absent: States) -> tuple[Moves, ...]:
    """A few sets of moves, the best first. A set may leave equations unsolved, which only loses information."""
    known = faces.equations(system, absent)
    found = list(islice(_Search(system, known).extend(system.chart, (), list(range(len(known)))), 40))
    least = min(left for left, _, _ in found)
    ranked = sorted((size, count, moves) for count, (left, size, moves) in enumerate(found) if left == least)
    return tuple(dict.fromkeys(moves for _, _, moves in ranked))[:4]


class _Search:
    def __init__(self, system: System, known: list[Fraction]) -> None:
        self.system, self.known, self.nodes = system, known, 0
        self.bounded = {symbol for bound in system.bounds for symbol in bound.free_symbols}
        self.seen: set[frozenset[Move]] = set()
        self.complete = 0

    def extend(self, chart: Chart, moves: Moves, pending: list[int]) -> Iterator[tuple[int, int, Moves]]:
        """The number of equations left, the size of the solution, and the moves."""
        self.nodes += 1
        pending = [number for number in pending if not chart.is_zero(self.known[number])]
        chains = (
            option for number in pending if self._is_chain(number) for option in self._options(chart, number, own=True)
        )
        options = list(islice(chains, 1)) or sorted(
            option for number in pending for option in self._options(chart, number)
        )
        if not options:
            self.complete += not pending
            generators = self.system.ring.generators
            solved = [generators[place] for substitution in chart.solved for place in substitution.places]
            yield len(pending), sum(len(chart.reduce(self.system.ring(symbol))) for symbol in solved), moves
        for *_, number, names in options[:_BRANCHES]:
            move = Move(number, tuple(map(sympy.Symbol, names)))
            if frozenset([*moves, move]) in self.seen:
                continue
            self.seen.add(frozenset([*moves, move]))
            try:
                further = chart.solving(self.known[number], move.variables)
            except FAILURES:
                continue
            yield from self.extend(further, (*moves, move), [other for other in pending if other != number])
            if self.nodes > _MOST_NODES or self.complete >= 3:
                return

    def _options(
        self, chart: Chart, number: int, own: bool = False
    ) -> Iterator[tuple[int, int, int, int, tuple[str, ...]]]:
        ring, stars = self.system.ring, list(self.system.stars.values())
        core = chart.core(self.known[number])
        singles = [(place,) for place, degree in enumerate(core.degrees()) if degree == 1]
        for chosen in [(ring.index[stars[number]],)] if own else dict.fromkeys([*singles, *covers(core)]):
            symbols = [ring.generators[place] for place in chosen]
            if not all(symbol.is_Symbol for symbol in symbols) or not (parts := linear_parts(ring, core, chosen)):
                continue
            rest, slope = parts
            if (side := chart.sign(slope)) not in (2, -2) or chart.sign(rest) != -side:
                continue
            elsewhere = sum(other.depends_on(place) for other in self.known for place in chosen) - len(chosen)
            rank = (not own) + 2 * (len(chosen) > 1) + 4 * any(symbol in self.bounded for symbol in symbols)
            yield rank, elsewhere, len(slope) + len(rest), number, tuple(symbol.name for symbol in symbols)

    def _is_chain(self, number: int) -> bool:
        """Whether the equation is homogeneous and linear in the states, as those of progression and recovery are."""
        equation, ring = self.known[number], self.system.ring
        if number >= len(self.system.states):
            return False
        chosen = [ring.index[symbol] for symbol in self.system.stars.values()]
        parts = linear_parts(ring, equation.numerator, chosen)
        return (
            parts is not None
            and not parts[0]
            and not self.system.holds_states(ring.fraction(equation.denominator), self.system.stars.values())
        )
