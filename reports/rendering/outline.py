"""A whole document, and the numbers of its parts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from epiderive.reports.bibliography import WORKS
from epiderive.reports.document import Block, Cite, Equation, Figure, Section, Table, Text, Theorem, walk
from epiderive.reports.language import Language
from epiderive.reports.typesetting.notation import Notation


@dataclass(frozen=True)
class Document:
    name: str
    title: Text
    subtitle: Text
    sections: Sequence[Section]
    notation: Notation
    language: Language


class Outline:
    """Numbers the parts as LaTeX's article class does, and the works in the order in which they are first cited."""

    def __init__(self, sections: Sequence[Section]) -> None:
        self.targets: dict[str, Block] = {}
        self.works: dict[str, str] = {}
        self.figures: list[Figure] = []
        self._numbers: dict[int, str] = {}
        counts: Counter[type] = Counter()
        for block in walk(sections):
            if isinstance(block, Equation | Table | Figure | Theorem):
                counts[type(block)] += 1
                self._numbers[id(block)] = str(counts[type(block)])
            if isinstance(block, Figure):
                self.figures.append(block)
            if (label := _label(block)) is not None:
                self.targets.setdefault(label, block)
        self._number_sections(sections, "")

    def number(self, block: Block) -> str:
        return self._numbers.get(id(block), "")

    def label(self, block: Block) -> str | None:
        """Its label, unless an earlier part has the same."""
        label = _label(block)
        return label if label is not None and self.targets.get(label) is block else None

    def file_stem(self, figure: Figure) -> str:
        return self.label(figure) or f"{figure.name}-{self.number(figure)}"

    def cite(self, work: Cite) -> int:
        self.works.setdefault(work.key, work.reference or WORKS[work.key])
        return list(self.works).index(work.key) + 1

    def _number_sections(self, blocks: Sequence[Block], prefix: str) -> None:
        numbered = [block for block in blocks if isinstance(block, Section) and block.numbered]
        for count, section in enumerate(numbered, 1):
            self._numbers[id(section)] = f"{prefix}{count}"
            self._number_sections(section.blocks, f"{prefix}{count}.")


def _label(block: Block) -> str | None:
    return block.name if isinstance(block, Figure) else getattr(block, "label", None)
