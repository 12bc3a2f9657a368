"""Finds the infected compartments, and tells new infections from transitions.

A siphon is a set of compartments that stays empty once it is empty. The infected compartments are the smallest siphons
that renew themselves through a gain by contact.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import sympy

from epiderive.symbolic.structure.terms import States, Term, monomials

Terms = Mapping[sympy.Symbol, Sequence[Term]]


@dataclass(frozen=True)
class Infection:
    infected: tuple[sympy.Symbol, ...]
    contacts: tuple[Term, ...]  # the terms that are new infections


def find_infection(terms: Terms, given: Sequence[sympy.Symbol] = ()) -> Infection:
    """The infected set, unless it is `given`, and its new infections. Both are empty if there is no epidemic."""
    graph = _Graph(terms)
    products = [term for term in graph.gains if len(term.drivers) > 1]
    transfers = [term for term in products if graph.is_transfer(term)]
    capacities = [term for term in graph.gains if len(term.drivers) == 1 and graph.fills_capacity(term)]
    unmatched = [term for term in graph.gains if len(term.drivers) == 1 and graph.is_unbalanced(term)]
    unmatched = unmatched if are_amounts(terms) else []
    # The surer signs of infection come first, so that a predator or a growing host is not taken for a disease.
    tiers = (transfers, products, capacities, unmatched)
    found = next(filter(None, (graph.renewing_siphons(tier) for tier in tiers)), frozenset())
    infected = frozenset(given) or graph.with_later_stages(found)
    contacts = [term for term in products if term.state in infected and not graph.is_progression(term, infected)]
    receivers = {term.state for term in contacts}
    for term in capacities:
        grows = term.drivers == {term.state} and bool(contacts) and term.state not in receivers
        shed = grows and any(gain.state == term.state and gain not in capacities for gain in graph.gains)
        if term.state in infected and not shed and not graph.is_progression(term, infected):
            contacts += [term, *graph.occupants(term)]
    for term in graph.gains:  # a loss of susceptibles that is written without them
        if term.state in infected and term not in contacts and term.drivers & infected and len(term.drivers) == 1:
            takes = any(loss.size == term.size and loss.state not in infected for loss in graph.losses_like(term))
            contacts += [term] if takes and graph.is_transfer(term) else []
    if not contacts:
        contacts = [term for term in unmatched if term.state in infected]
    return Infection(tuple(state for state in terms if state in infected), tuple(contacts))


def are_amounts(terms: Terms) -> bool:
    """Whether no state loses anything once it is empty, short of overfilling a capacity."""
    return all(
        term.stops_without([state]) or (term.sign > 0 and (state in term.occupants or not term.occupants))
        for state, row in terms.items()
        for term in row
    )


def largest_siphon(terms: Terms, within: Iterable[sympy.Symbol]) -> States:
    siphon = set(within)
    while leaking := {state for state in siphon if not all(term.stops_without(siphon) for term in terms[state])}:
        siphon -= leaking
    return frozenset(siphon)


class _Graph:
    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.gains = [term for row in terms.values() for term in row if term.sign > 0]
        self._losses: dict[sympy.Expr, list[Term]] = {}
        for term in (term for row in terms.values() for term in row if term.sign < 0):
            self._losses.setdefault(term.part, []).append(term)
        self._hosts = {loss.state for gain in self.gains if len(gain.drivers) > 1 for loss in self.losses_like(gain)}

    def losses_like(self, gain: Term) -> list[Term]:
        return [loss for loss in self._losses.get(gain.part, []) if loss.state != gain.state]

    def is_transfer(self, gain: Term) -> bool:
        """Whether another compartment loses just what this one gains, alone or together with others."""
        together = sympy.Add(*(other.size for other in self.gains if other.part == gain.part))
        # Some may die, or stay uninfected, on the way.
        shares = [x for x in sympy.Mul.make_args(gain.size) if isinstance(x, sympy.exp) or x.as_coeff_Add()[0] == 1]
        sizes = [monomials(size) for size in (gain.size, together, gain.size / sympy.Mul(*shares))]
        return any(monomials(loss.size) in sizes for loss in self.losses_like(gain))

    def is_unbalanced(self, gain: Term) -> bool:
        """Whether the gain is not among the losses of the compartment that drives it."""
        lost = {
            product for loss in self.losses_like(gain) if loss.state in gain.drivers for product in monomials(loss.size)
        }
        return not lost & set(monomials(gain.size))

    def fills_capacity(self, gain: Term) -> bool:
        return gain.state in gain.occupants or bool(self.occupants(gain))

    def occupants(self, gain: Term) -> list[Term]:
        """The losses that make `gain` a multiplied-out beta*I*(N - I - R)."""
        if gain.part not in gain.drivers or not self.is_unbalanced(gain):
            return []
        gained = {other.part for other in self.gains}
        found = [
            loss
            for loss in self.terms[gain.state]
            if loss.sign < 0 and loss.part not in gained and (loss.part / gain.part) in self.terms
            if loss.size.free_symbols & gain.size.free_symbols
        ]
        return found if any(loss.part == gain.part * gain.state for loss in found) else []

    def is_progression(self, gain: Term, infected: States) -> bool:
        """Whether the gain moves the infected on, with no contact between them or with the uninfected."""
        losers = {loss.state for loss in self.losses_like(gain)}
        carriers = gain.drivers & infected
        return not carriers or (len(carriers) == 1 and losers == carriers)

    def renewing_siphons(self, gains: Sequence[Term]) -> States:
        found: dict[Term, States] = {}
        smallest: dict[tuple[sympy.Symbol, sympy.Symbol | None], States] = {}
        for gain in gains:
            losers = [loss.state for loss in self.losses_like(gain) if loss.state in gain.drivers]
            spared = losers or sorted(gain.drivers - {gain.state}, key=str) if len(gain.drivers) > 1 else [None]
            for host in spared:
                if (gain.state, host) not in smallest:
                    smallest[gain.state, host] = self._smallest_siphon(gain.state, host)
                siphon = smallest[gain.state, host]
                if siphon and gain.drivers & self._reached(gain.state, siphon):
                    found[gain] = siphon
        every = frozenset().union(*found.values())
        # What grows only on the infected, and takes nobody from them, is a response to the disease.
        responses = {g for g in found if len(g.drivers) > 1 and g.drivers <= every and not self.is_transfer(g)}
        return frozenset().union(*(siphon for gain, siphon in found.items() if gain not in responses)) or every

    def with_later_stages(self, infected: States) -> States:
        """Adds compartments that transmit nothing, as a hospital may, but that people leave as the infected do."""
        while True:
            exits = {gain.state for gain in self.gains if gain.drivers & infected and not self.is_unbalanced(gain)}
            onward = [x for x in self.gains if x.state in exits - self._hosts - infected and not self.is_unbalanced(x)]
            candidates = {state for gain in onward for state in gain.drivers} & exits - self._hosts
            larger = largest_siphon(self.terms, infected | candidates)
            if larger <= infected:
                return infected
            infected = larger

    def _smallest_siphon(self, state: sympy.Symbol, without: sympy.Symbol | None) -> States:
        siphon = largest_siphon(self.terms, set(self.terms) - {without})
        if state not in siphon:
            return frozenset()
        for other in sorted(self.terms, key=lambda x: x not in self._hosts):
            if other in siphon and state in (smaller := largest_siphon(self.terms, siphon - {other})):
                siphon = smaller
        return siphon

    def _reached(self, start: sympy.Symbol, within: Collection[sympy.Symbol]) -> set[sympy.Symbol]:
        reached = {start}
        while new := {g.state for g in self.gains if g.state in within and g.drivers & reached} - reached:
            reached |= new
        return reached
