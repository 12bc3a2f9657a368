"""What the names of a document stand for: the model's own, the field's conventions, and the writer's definitions."""

import re
from dataclasses import dataclass, field, replace

import sympy

from epiderive.symbolic.claims.claim import (
    DFE,
    STAR,
    Place,
)
from epiderive.symbolic.claims.facts import Facts
from epiderive.symbolic.latex.expressions import Vocabulary
from epiderive.symbolic.latex.tree import (
    Name,
    Node,
)

Key = tuple[str, str, bool]
_DFE_LABEL = re.compile(r"0|\(0\)|(?i:dfe?|f)|[A-Za-z]0\*?|(?:varepsilon|epsilon|xi)0")


def key_of(name: Name) -> Key:
    return name.key, name.mark, name.script


@dataclass
class Notation:
    """What the document has settled so far."""

    facts: Facts
    r0: Name = Name("R", "0")
    definitions: dict[Key, Node] = field(default_factory=dict)
    functions: dict[str, tuple[Name, Node]] = field(default_factory=dict)
    points: dict[str, Place] = field(default_factory=dict)  # by name, as E1
    subscripts: dict[str, Place] = field(default_factory=dict)  # those that mark a point's coordinates, as in S_1

    def __post_init__(self) -> None:
        self.vocabulary = Vocabulary(self.facts.model.symbols)

    def is_r0(self, name: Name) -> bool:
        is_models = not name.script and self.vocabulary.find(name) is not None
        return name.key in (self.r0.key, "Ro" * (self.r0.sub == "0")) and not name.mark and not is_models

    def symbol(self, name: Name) -> sympy.Symbol | None:
        return None if name.script and name.base in "RFVEL" else self.vocabulary.find(name)

    def marked(self, name: Name) -> tuple[Name, str] | None:
        """A state, abbreviation or parameter and the mark on it: S^*, S_0, S_{h,0}, beta_c."""
        if name.mark and name.mark != "R0":
            return replace(name, mark=""), name.mark
        labels = [*self.subscripts, "0", "e", "*", "c", "crit"]
        stems = [(s, label) for label in labels for s in (name.sub.removesuffix(label), name.sub.removeprefix(label))]
        for stem, label in stems if not name.mark and self.symbol(name) is None else ():
            bare = Name(name.base, stem.strip(","))
            symbol = self.symbol(bare) if stem != name.sub else None
            is_parameter = symbol in self.facts.model.parameters
            if (
                symbol
                and is_parameter == (label in ("c", "crit"))
                or (stem != name.sub and bare == Name("N") and label == "0" and not symbol)
            ):
                return bare, label
        return None

    def place_of_point(self, label: str) -> Place:
        return self.points.get(label) or (DFE if _DFE_LABEL.fullmatch(label) and self.facts.dfe else STAR)
