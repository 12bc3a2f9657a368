"""Running text with inline mathematics. Each format says how it writes words, formulas and references."""

import re
from abc import ABC, abstractmethod
from string import Formatter

from epiderive.reports.document import Cite, Code, Math, Paragraph, Ref, Strong, Text
from epiderive.reports.language import Language
from epiderive.reports.typesetting.notation import Notation
from epiderive.reports.typesetting.ordering import elided
from epiderive.reports.typesetting.printer import Printer
from epiderive.symbolic.message import Message


class TextWriter(ABC):
    def __init__(self, notation: Notation, language: Language) -> None:
        self.language = language
        self.printer = Printer(notation, language)

    def __call__(self, text: Text) -> str:
        match text:
            case None:
                return ""
            case str():
                return self.words(text)
            case Message():
                parts = Formatter().parse(self.language.translate(text.template))
                return "".join(
                    self._field(words, text.fields[name], spec) if name else self.words(words)
                    for words, name, spec, _ in parts
                )
            case tuple() | list():
                return self._listed([self(entry) for entry in elided(text)])
            case Paragraph():
                return " ".join(map(self, text.sentences))
            case Ref() | Cite():
                return self.reference(text)
            case Code():
                return self.code(self.words(text.text))
            case Strong():
                return self.strong(self(text.text))
        return self.formula(text)

    @abstractmethod
    def words(self, text: str) -> str: ...

    @abstractmethod
    def formula(self, math: Math) -> str: ...

    def reference(self, target: Ref | Cite) -> str:
        return self.words("(00)")

    def code(self, written: str) -> str:
        return written

    def strong(self, written: str) -> str:
        return written

    def one_line(self, math: Math) -> str:
        return self.printer.flat.value(math)

    def _field(self, words: str, value: Text, spec: str | None) -> str:
        if isinstance(value, Ref | Cite) and words.endswith(" "):  # a line does not begin with a reference
            words = words[:-1] + "\N{NO-BREAK SPACE}"
        return self.words(words) + self(_formatted(value, spec))

    def _listed(self, entries: list[str]) -> str:
        if len(entries) < 2:
            return "".join(entries)
        comma = "; " if any(re.search(r"\d\{,\}\d|<mn>\d+,", entry) for entry in entries) else ", "
        last = self.language.translate("and")
        return f"{self.words(comma).join(entries[:-1])}{self.words(f' {last} ')}{entries[-1]}"


class FigureText(TextWriter):
    """For matplotlib, whose own typesetter reads what stands between dollar signs."""

    def words(self, text: str) -> str:
        return "".join(letter for letter in text if letter.isprintable() or letter == "\n").replace("$", r"\$")

    def formula(self, math: Math) -> str:
        latex = self.one_line(math)
        if re.fullmatch(r"-?\d+((\.|\{,\})\d+)?", latex):  # as plain text, it is drawn many times faster
            return latex.replace("{,}", ",").replace("-", "\N{MINUS SIGN}")
        return f"${latex}$"


def _formatted(value: Text, spec: str | None) -> Text:
    """A field such as {share:.2f} rounds a number, and leaves it a number."""
    return float(format(float(value), spec)) if spec else value
