"""What the analysis says of a model, in the forms that claims are compared with."""

import itertools
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy

from epiderive.symbolic.algebra.matrices import diagonal_blocks
from epiderive.symbolic.algebra.signs import Signs
from epiderive.symbolic.analysis.derive import derive
from epiderive.symbolic.analysis.results import GIVEN, Derivation, Equilibrium
from epiderive.symbolic.claims.claim import Group, Setting
from epiderive.symbolic.claims.formulas import replaced, symbols_of
from epiderive.symbolic.model.model import Model

MOST_MOVED = 5  # transitions that another splitting may count as new infections
ROOT = sympy.Symbol("(root)")
States = tuple[sympy.Symbol, ...]


class Unknown(Exception):
    """The analysis does not have what the claim is about. Its argument is a Message."""


@dataclass(frozen=True, eq=False)
class Branch:
    """One equilibrium, for all values of the parameters."""

    index: int  # in `Derivation.equilibria`
    equilibrium: Equilibrium
    coordinates: Mapping[sympy.Symbol, sympy.Expr] | None  # in the parameters and ROOT; None without a closed form
    polynomial: tuple[sympy.Expr, ...] = ()  # the one that ROOT satisfies
    root: sympy.Expr | int = 0  # a formula for ROOT, or its place among the roots


def starred(state: sympy.Symbol) -> sympy.Symbol:
    return sympy.Symbol(f"{state.name}^*")


class Facts:
    """The analysis at one setting. Formulas are written out in the parameters."""

    def __init__(self, model: Model) -> None:
        self.model = model

    @cached_property
    def derivation(self) -> Derivation:
        return derive(self.model, linearise=False)

    @cached_property
    def rates(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The equations as written, counters included."""
        analysed = {**self.derivation.model.equations, **self.derivation.counters}
        return {x: analysed[x] for x in self.model.states if x in analysed}

    @cached_property
    def states(self) -> States:
        return self.derivation.model.states

    @cached_property
    def dropped(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The parameters, given as zero, that the analysis has set to zero."""
        used = symbols_of(*map(self.expand, self.rates.values()))
        return {p: value for p, value in self.model.values.items() if value == 0 and p not in used}

    @cached_property
    def signs(self) -> Signs:
        assumed = self.derivation.assumptions
        given = [d.symbol for d in self.derivation.definitions if d.role in GIVEN]
        return Signs([*assumed.positive, *assumed.nonnegative, *given], map(self.expand, assumed.bounds))

    @cached_property
    def constants(self) -> States:
        """Everything that R0 and the equilibria may depend on."""
        return tuple(
            dict.fromkeys([*self.model.parameters, *self.derivation.values, *sorted(self.signs.positive, key=str)])
        )

    def expand(self, expr: sympy.Expr) -> sympy.Expr:
        """With our own names written out."""
        return self.model.expand(self.derivation.expand(expr))

    def written_out(self, expr: sympy.Expr) -> sympy.Expr:
        """With the model's abbreviations written out. Unlike `expand`, it is safe for a formula of the writer's."""
        return self.model.expand(self.derivation.model.expand(expr))

    @cached_property
    def r0(self) -> sympy.Expr | None:
        found = self.derivation.r0
        return None if found is None or found.formula is None else self.expand(found.formula)

    @cached_property
    def jacobian(self) -> dict[tuple[sympy.Symbol, ...], sympy.Expr]:
        return self.jacobian_with(())

    def jacobian_with(self, held: States) -> dict[tuple[sympy.Symbol, ...], sympy.Expr]:
        """As if the abbreviations `held` were constants."""
        where = self.derivation.model.where
        masks = {name: sympy.Dummy() for name in held}
        unmask = {mask: self.written_out(name) for name, mask in masks.items()}
        entries: dict[States, sympy.Expr] = {}
        for row, rate in self.rates.items():
            rate = self.written_out(rate) if not held else rate.xreplace(masks)
            while names := rate.free_symbols & where.keys():
                rate = rate.xreplace({name: where[name].xreplace(masks) for name in names})
            used = rate.free_symbols
            entries |= {(row, x): rate.diff(x).xreplace(unmask) if x in used else sympy.S.Zero for x in self.rates}
        return entries

    @cached_property
    def varying(self) -> States:
        """The abbreviations that hold states."""
        return tuple(n for n in self.derivation.model.where if self.written_out(n).free_symbols & self.rates.keys())

    @cached_property
    def branches(self) -> tuple[Branch, ...]:
        branches: list[Branch] = []
        for index, found in enumerate(self.derivation.equilibria):
            reduction = found.reduction
            if reduction and len(reduction.coefficients) > 2:
                coordinates = {
                    x: self.expand(f.xreplace({reduction.unknown: ROOT})) for x, f in reduction.coordinates.items()
                }
                polynomial = tuple(map(self.expand, reduction.coefficients))
                if found.formula:
                    root = self._closed_form(found)[reduction.unknown]
                    branches.append(Branch(index, found, coordinates, polynomial, root))
                elif all(branch.polynomial != polynomial for branch in branches):
                    branches += [Branch(index, found, coordinates, polynomial, k) for k in range(len(polynomial) - 1)]
            else:
                branches.append(Branch(index, found, self._closed_form(found) if found.formula else None))
        return tuple(branches)

    def _closed_form(self, equilibrium: Equilibrium) -> dict[sympy.Symbol, sympy.Expr]:
        return {x: self.expand(formula) for x, formula in (equilibrium.formula or {}).items()}

    @cached_property
    def dfe(self) -> Branch | None:
        return next((b for b in self.branches if b.equilibrium.kind == "disease-free"), None)

    def members(self, group: Group) -> list[Branch]:
        """The feasible ones first."""
        found = [
            branch for branch in self.branches if belongs(branch.equilibrium.kind, branch.equilibrium.absent, group)
        ]
        return sorted(found, key=lambda branch: not branch.equilibrium.feasible)

    def blocks(self, branch: Branch | None) -> list[States]:
        """The states of each irreducible diagonal block of the Jacobian."""
        zeros = dict.fromkeys(branch.equilibrium.absent if branch else (), sympy.S.Zero)
        states = self.states
        found = diagonal_blocks(len(states), lambda j, k: replaced(self.jacobian[states[j], states[k]], zeros) != 0)
        return [tuple(states[j] for j in block) for block in found]

    def unions(self, branch: Branch | None, size: int) -> list[States]:
        """The sets of `size` states that are made of whole blocks, the fewest blocks first."""
        blocks = self.blocks(branch)
        chosen = (c for count in range(1, min(size, len(blocks)) + 1) for c in itertools.combinations(blocks, count))
        fitting = (sum(c, ()) for c in itertools.islice(chosen, 5_000) if sum(map(len, c)) == size)
        return [tuple(x for x in self.states if x in union) for union in itertools.islice(fitting, 12)]

    @cached_property
    def gains(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The rates of new infection."""
        found = self.derivation.next_generation
        rates = dict(zip(found.infected, map(self.expand, found.new_infections), strict=True)) if found else {}
        return {x: rates.get(x, sympy.S.Zero) for x in self.rates}

    def splittings(self, states: Sequence[sympy.Symbol]) -> list[frozenset[States]]:
        """The sets of transitions, as (to, from), that may count as new infections. Ours, the empty set, is first."""
        absent = self.dfe.equilibrium.absent if self.dfe else ()
        zeros = dict.fromkeys(absent, sympy.S.Zero)
        pairs = itertools.permutations([x for x in self.states if x in states and x in absent], 2)
        moves = [(x, y) for x, y in pairs if replaced(self.jacobian[x, y] - self.gains[x].diff(y), zeros) != 0]
        chosen = (c for count in range(len(moves) + 1) for c in itertools.combinations(moves, count))
        return [*map(frozenset, itertools.islice(chosen, 2**MOST_MOVED))]


def belongs(kind: str, absent: States, group: Group) -> bool:
    zero = set(absent)
    kind_fits = not group.with_disease or kind != "disease-free"
    return kind_fits and zero >= set(group.zero) and not zero & set(group.nonzero)


class Library:
    """The analysis at each setting. Formulas are shared by all settings in which the same parameters are zero."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._facts: dict[Setting, Facts] = {}
        self._general: dict[tuple[object, ...], Facts] = {}

    def at(self, setting: Setting) -> Facts:
        if setting not in self._facts:
            model = self.model.with_values(dict(setting.values), scenario=setting.scenario)
            same = (facts for facts in [*self._facts.values(), *_RECENT] if _is_same(facts.model, model))
            self._facts[setting] = next(same, None) or Facts(model)
        return self._facts[setting]

    def general(self, setting: Setting) -> Facts:
        facts = self.at(setting)
        zeros = [p for p, value in facts.model.values.items() if value == 0]
        general = self._general.setdefault(tuple(sorted(zeros, key=str)), facts)
        if general not in _RECENT:
            _RECENT.append(general)
        return general


_RECENT: deque[Facts] = deque(maxlen=4)  # several derivations are often checked against one model


def _is_same(left: Model, right: Model) -> bool:
    parts = (
        "values",
        "states",
        "parameters",
        "equations",
        "where",
        "initial",
        "overrides",
        "scenarios",
        "time",
        "events",
    )
    return all(getattr(left, part) == getattr(right, part) for part in parts)
