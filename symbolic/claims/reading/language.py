"""Reads the claims language: one statement a line."""

import re
from collections.abc import Iterator
from dataclasses import replace

import sympy

from epiderive.symbolic.claims.claim import (
    DFE,
    Atom,
    Claim,
    Comparison,
    Defined,
    Group,
    Place,
    Quantity,
    Sentence,
    Setting,
    has_quantity,
    is_quantity,
    parts,
    places_in,
    require_small,
)
from epiderive.symbolic.claims.meaning import Lens
from epiderive.symbolic.claims.reading.grammar import parse_chain, parse_conditions
from epiderive.symbolic.claims.reading.paths import Names
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.tree import Node, children, integer, is_call
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.names import canonical, is_name

_LABEL = re.compile(r"\[([^\[\]]*)\]\s*")
_PREFIX = re.compile(r"(?:always|if\s(?P<conditions>[^:]+)|at\s+(?P<place>\w+))\s*:\s*")
_PROPERTY = re.compile(
    r"(?P<place>\w+) (?:is (?P<not>not )?(?P<how>globally |locally )?(?:asymptotically )?"
    r"(?P<what>stable|unstable|feasible|infeasible|unique)|exists)(?: (?P<link>iff|if) (?P<conditions>.+))?"
)
_POINT = re.compile(r"(hopf|fold|branch) (?:at (\w+) ?= ?(.+)|in (\w+)(?: from (.+?) to (.+))?)")
_FUNCTION = re.compile(r"(.+) is (?:(lyapunov) for|positive (definite) at) (\w+)")


def read_claims(text: str, workspace: Workspace) -> list[Claim | Defined]:
    reader = _Reader(workspace)
    return [item for line, statement in _statements(text) if (item := reader.read(line, statement))]


def _statements(text: str) -> Iterator[tuple[int, str]]:
    pending: list[str] = []
    for number, line in enumerate([*re.split(r"\r\n|\r|\n", text), ""], 1):
        label = "" if pending else (found[0] if (found := _LABEL.match(line.lstrip())) else "")
        code = (label + line.lstrip()[len(label) :].partition("#")[0]).strip()
        pending.append(code.removesuffix("\\"))
        if not code.endswith("\\"):
            if statement := " ".join(" ".join(pending).split()):
                yield number - len(pending) + 1, statement
            pending = []


class _Reader:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.names = workspace, Names(workspace)
        self.setting = Setting()
        self._defined_at: dict[Defined, Group] = {}

    def read(self, line: int, text: str) -> Claim | Defined | None:
        label = _LABEL.match(text)
        text = text[label.end() :] if label else text
        claim = Claim(line, text, label=label[1].strip() or None if label else None, settings=(self.setting,))
        keyword, _, rest = text.partition(" ")
        self.names.begin()
        if keyword in ("scenario", "set") and not rest.startswith(("=", "~", "<", ">")):
            try:
                self._use_values(keyword, rest)
                return None
            except InputError as error:  # every later number would be judged at the wrong values
                raise error.at(None, line) from None
        try:
            if text.startswith("unreadable:"):
                raise InputError(text.partition(":")[2].strip())
            if keyword == "let":
                return self._define(line, rest)
            if keyword in ("symbols", "equilibrium"):
                self._declare(keyword, rest)
                return None
            return self._claim(claim, text.removesuffix("."))
        except InputError as error:
            return replace(claim, reason=Message("{cause}", cause=error.cause))

    def _use_values(self, keyword: str, text: str) -> None:
        setting = Setting(text or None)
        if keyword == "set":
            values = []
            for part in text.split(","):
                name, _, formula = part.partition("=")
                value = self.workspace.meaning(Lens(Setting()))(self._formula(formula))
                if not (isinstance(value, sympy.Expr) and value.is_number and value.is_real):
                    raise InputError(f"{name.strip()} is not set to a number", remedy="Write set name = number.")
                values.append((self.workspace.model.symbol(name.strip()), value))
            setting = self.setting.changed(tuple(values))
        try:
            self.workspace.at(setting)
        except InputError as error:
            raise InputError(error.cause, remedy=error.remedy) from None
        self.setting = setting

    def _define(self, line: int, text: str) -> Defined:
        name, equals, formula = (part.strip() for part in text.partition("="))
        if not equals or not is_name(canonical(name)):
            raise InputError("write let name = formula")
        try:
            defined = Defined(canonical(name), self._formula(formula), line)
        finally:
            self.names.definitions.pop(canonical(name), None)
        if self.names.unknown:
            raise InputError(f"neither the model nor a definition gives {', '.join(map(str, self.names.unknown))}")
        self.names.definitions[defined.name] = defined
        if self.names.group:
            self._defined_at[defined] = self.names.group
        return defined

    def _declare(self, keyword: str, text: str) -> None:
        if keyword == "symbols":
            names = [canonical(name) for name in text.split(",")]
            if not all(is_name(name) and name not in self.workspace.model.symbols for name in names):
                raise InputError("write symbols a, b, ... with names that the model does not use")
            self.names.free |= set(names)
            self.names.definitions = {key: d for key, d in self.names.definitions.items() if key not in names}
            return
        name, _, conditions = text.partition(" where ")
        pairs = [re.fullmatch(r"\s*(\w+)\s*(=|>|!=)\s*0\s*", part) for part in re.split(r",| and ", conditions)]
        if not all(pairs) or not is_name(name) or name in ("dfe", "ngm"):
            raise InputError("write equilibrium NAME where V = 0, I > 0")
        states = [(self.names.state(canonical(pair[1])), pair[2] == "=") for pair in pairs if pair]
        zero, nonzero = (tuple(x for x, vanishes in states if vanishes == wanted) for wanted in (True, False))
        self.names.groups[name] = Group(name, zero, nonzero, with_disease=False)

    def _formula(self, text: str) -> Node:
        chain = parse_chain(text, self.names)
        if chain.relations:
            raise InputError("a formula was expected here, not a statement")
        require_small(chain.sides[0])
        return chain.sides[0]

    def _conditions(self, text: str) -> tuple[Comparison, ...]:
        return tuple(Comparison(chain.sides, chain.relations) for chain in parse_conditions(text, self.names))

    def _claim(self, claim: Claim, text: str) -> Claim:
        given, place = None, None
        while prefix := _PREFIX.match(text):
            text = text[prefix.end() :]
            if prefix["place"]:
                place = self.names.place(prefix["place"])
            else:
                given = (given or ()) + (self._conditions(prefix["conditions"]) if prefix["conditions"] else ())
        sentence, conditions = self._sentence(text.removeprefix("not "))
        reading: Comparison | Sentence
        if sentence:
            reading = replace(sentence, negated=sentence.negated != text.startswith("not "))
            given = (given or ()) + conditions if conditions else given
            trees = list(sentence.args)
        else:
            reading, given = self._comparison(text, place, given)
            trees = list(reading.sides)
        used = [part for tree in trees for part in parts(tree) if isinstance(part, Defined)]
        group = self.names.group or next((self._defined_at[d] for d in used if d in self._defined_at), Group())
        subject = None if sentence else re.split(r"[<>!=~≈≤≥≠]", text, maxsplit=1)[0].strip()
        unknown = tuple(name for name in self.names.unknown if name not in self.names.variables)
        if unknown and sentence:
            raise InputError(f"neither the model nor a definition gives {', '.join(map(str, unknown))}")
        return replace(claim, readings=(reading,), subject=subject, group=group, given=given, unknown=unknown)

    def _comparison(
        self, text: str, place: Place | None, given: tuple[Comparison, ...] | None
    ) -> tuple[Comparison, tuple[Comparison, ...] | None]:
        chain = parse_chain(text, self.names)
        if not chain.relations:
            raise InputError("the line states nothing: it has no =, no inequality and no sentence of the language")
        for side in chain.sides:
            require_small(side)
        if place is None:
            named = places_in(chain.sides[0]) or places_in(*chain.sides)
            at_threshold = is_quantity(chain.sides[0], "R0") or has_quantity(chain.sides[0], "F", "V", "K", "critical")
            about_rates = any(is_call(part, "diff") and not has_quantity(part, "R0") for part in parts(chain.sides[0]))
            general = about_rates or (has_quantity(chain.sides[0], "J") and not places_in(chain.sides[0]))
            place = DFE if at_threshold else named.pop() if len(named) == 1 and not general else None
        sides = chain.sides
        if (
            isinstance(sides[0], Quantity)
            and sides[0].kind == "point"
            and len(children(sides[1])) == len(self.names.facts.rates)
        ):
            sides = (replace(sides[0], states=tuple(self.names.facts.rates)), *sides[1:])
        fixed = [(c.sides[0], c.sides[1]) for c in given or () if c.relations == ("=",)]
        if any(not isinstance(name, Atom) or name.expr not in self.workspace.model.parameters for name, _ in fixed):
            raise InputError("a condition is an inequality, or gives a parameter a value")
        meaning = self.workspace.meaning(Lens(self.setting)) if fixed else None
        pairs = tuple((meaning(name), meaning(value)) for name, value in fixed) if meaning else ()
        given = None if given is None else tuple(c for c in given if c.relations != ("=",))
        return Comparison(sides, chain.relations, place, pairs), given

    def _sentence(self, text: str) -> tuple[Sentence | None, tuple[Comparison, ...]]:
        """The sentence, if it is one, and the conditions after its `if`."""
        if found := _PROPERTY.fullmatch(text):
            what = found["what"] or "feasible"
            predicate = (
                "globally stable" if (found["how"], what) == ("globally ", "stable") else what.removeprefix("in")
            )
            negated = bool(found["not"]) != (what == "infeasible")
            conditions = self._conditions(found["conditions"]) if found["link"] else ()
            exactly = conditions if found["link"] == "iff" else ()
            return Sentence(
                predicate, self.names.place(found["place"]), (), exactly, negated
            ), () if exactly else conditions
        if found := re.fullmatch(r"bifurcation is (forward|backward)", text):
            return Sentence(found[1]), ()
        if found := _POINT.fullmatch(text):
            parameter = Atom(self.names.parameter(canonical(found[2] or found[4])))
            values = [self._formula(formula) for formula in (found[3], found[5], found[6]) if formula]
            return Sentence(found[1], None, (parameter, *values)), ()
        if text.endswith(" is invariant"):
            chain = parse_chain(text.removesuffix(" is invariant"), self.names)
            sides = chain.sides[1:] if len(chain.sides) == 3 and chain.sides[0] == integer(0) else chain.sides
            if len(sides) != 2 or chain.relations[-1][0] not in "<>":
                raise InputError("write a region as N <= bound is invariant")
            return Sentence("invariant", None, sides if chain.relations[-1][0] == "<" else sides[::-1]), ()
        if found := _FUNCTION.fullmatch(text):
            return Sentence(found[2] or found[3], self.names.place(found[4]), (self._formula(found[1]),)), ()
        return None, ()
