"""The names that a model declares, and what a word such as `βSI` means in their light."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cache

import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.names import GREEK_NAMES, canonical, is_name
from epiderive.symbolic.model.printing import formula_text
from epiderive.symbolic.reading import limits

Reading = tuple[str, ...]
Function = Callable[[Sequence[sympy.Expr]], sympy.Expr]

_LONGEST_PRODUCT = 30
_MOST_LETTERS = 50_000
_GREEK = "|".join(sorted(GREEK_NAMES, key=lambda name: (-len(name), name)))
_LETTER_NAME = re.compile(rf"(?:{_GREEK}|[A-Za-z])(?:_?[0-9]+|_[A-Za-z0-9]+?)?")
_GREEK_NAME = re.compile(rf"(?:{_GREEK})(?:[0-9]*|_[a-z0-9]+|_[A-Z][0-9]*)")


def plain_name(text: str) -> str:
    """The one spelling of a name that a file declares: `β₁`, `\\beta_{h}`."""
    if len(text) > limits.NAME_CHARACTERS:
        raise limits.exceeded("the length of a name", f"{limits.NAME_CHARACTERS} characters", "Shorten it.")
    name = canonical(re.sub(r"^\\|(?<=_)\{(\w+)\}", r"\1", text.strip()))
    if not is_name(name) or name in ("and", "or", "not"):
        remedy = "Use Latin or Greek letters, digits and underscores, a letter first."
        raise InputError(f"{text!r} cannot be a name", remedy=remedy)
    return name


def two_readings(text: str, first: str, second: str) -> InputError:
    return InputError(f"{text} has two readings, {first} and {second}", remedy="Write the one that you mean.")


def delay_error(name: str, argument: sympy.Expr) -> InputError:
    cause = f"{name}({formula_text(argument)}) is a delay, and delay equations are not supported"
    return InputError(cause, remedy="Replace the delay by a chain of stages; for a product, write *.")


class Vocabulary:
    """`letters` is for a system as printed, where a product needs no sign and each letter is a name."""

    def __init__(
        self, names: Iterable[str], *, states: Iterable[str] = (), formulas: Iterable[str] = (), letters: bool = False
    ) -> None:
        self.states, self.formulas, self.letters = frozenset(states), frozenset(formulas), letters
        self.names = frozenset(names) | self.states | self.formulas
        self.functions: dict[str, Function] = {}
        self.warnings: dict[str, Message] = {}
        self._without_underscores = {name.replace("_", ""): name for name in sorted(self.names, reverse=True)}
        self._labels = {s[1:] for s in self.states if re.fullmatch("[A-Z][a-z]", s)} - self.names
        self._letters_tried = 0
        self._read: dict[str, Reading] = {}

    def factors(self, word: str) -> Reading:
        """The names whose product `word` is; most often just one."""
        if word not in self._read:
            self._read[word] = self._resolve(word)
        return self._read[word]

    def is_delay(self, name: str, argument: sympy.Expr) -> bool:
        varies = name in self.states or name in self.formulas
        return varies and "t" not in self.names and argument.is_Add and sympy.Symbol("t") in argument.args

    def note_argument_of_time(self, name: str) -> None:
        if name not in self.names:
            self.warnings[f"{name}(t)"] = Message("{name}(t) is not defined, and is taken to be constant.", name=name)

    def suspect_product(self, word: str) -> None:
        """Warn if an undeclared name, which is a whole term, looks like a rate times compartments."""
        name = plain_name(word)
        if name not in self.names and name.endswith(tuple(self.states)):
            for reading in self._splits(word, lambda piece, start: start == 0 and is_letter_name(piece))[:1]:
                if len(reading) > 1 and not _GREEK_NAME.fullmatch(name) and reading[-1] in self.states:
                    self.warnings[word] = Message(
                        "{word} is read as one parameter. If it is a product, write {product}.",
                        word=word,
                        product="*".join(reading),
                    )

    def _resolve(self, word: str) -> Reading:
        if len(word) > limits.NAME_CHARACTERS:
            plain_name(word)
        name = plain_name(re.sub("[{}]", "", word))
        if known := self._declared(word):
            return (known,)
        if not self.names or name in GREEK_NAMES:
            return (name,)
        typed_greek = not word.isascii()
        readings = self._splits(word, lambda piece, start: False)
        if not readings and (typed_greek or self.letters) and not _GREEK_NAME.fullmatch(name):
            return self._with_new_names(word, name)
        if len(readings) > 1:
            raise two_readings(word, *("*".join(reading) for reading in readings[:2]))
        if readings and not typed_greek and not self.letters:
            self.warnings[word] = Message(
                "{word} is read as the product {product}. If it is one name, declare it.",
                word=word,
                product="*".join(readings[0]),
            )
        return readings[0] if readings else (name,)

    def _with_new_names(self, word: str, name: str) -> Reading:
        """Greek letters are names even when undeclared, as in a model without numbers."""
        readings = self._splits(
            word, lambda piece, start: bool(_GREEK_NAME.fullmatch(piece)) or self._is_labelled(piece)
        )
        if not readings:
            readings = self._splits(word, lambda piece, start: is_letter_name(piece) or self._is_labelled(piece))
            if not self.letters:
                # In βhS, h is a subscript or a factor.
                if readings and len(readings[0]) > 2 and self.states & set(readings[0]):
                    glued = ("".join(readings[0][:2]), *readings[0][2:])
                    raise two_readings(word, "*".join(readings[0]), "*".join(glued))
                return (name,)
            if re.search("[a-z]{4}", re.sub(_GREEK, "", name)):
                return (name,)
        best = [reading for reading in readings if self._cost(reading) == self._cost(readings[0])]
        if len(best) > 1:
            raise two_readings(word, *("*".join(reading) for reading in best[:2]))
        return best[0] if best else (name,)

    def _is_labelled(self, name: str) -> bool:
        """Beside states such as Sh and Iv, βh and Nv are names."""
        return any(name.endswith(label) and is_letter_name(name.removesuffix(label)) for label in self._labels)

    def _declared(self, typed: str) -> str | None:
        name = canonical(re.sub("[{}]", "", typed))
        if name in self.names:
            return name
        lowered = any(unicodedata.decomposition(letter).startswith("<sub>") for letter in typed)
        return self._without_underscores.get(name) if lowered else None

    def _cost(self, reading: Reading) -> tuple[int, int]:
        """Readings that leave least of the word to undeclared names come first."""
        new = [piece for piece in reading if piece not in self.names]
        return sum(len(re.sub(_GREEK, "x", piece)) for piece in new), len(new)

    def _splits(self, word: str, may_be_new: Callable[[str, int], bool]) -> list[Reading]:
        """The best few ways to cut `word` into names. A subscript stays with its letter."""

        if len(word) > _LONGEST_PRODUCT:
            return []
        self._letters_tried += len(word)
        limits.require_at_most(self._letters_tried, _MOST_LETTERS, "letters in undeclared words")

        @cache
        def from_(start: int) -> list[Reading]:
            if start == len(word):
                return [()]
            found: list[Reading] = []
            for end in range(start + 1, len(word) + 1):
                typed, following = word[start:end], word[end : end + 1]
                if following and not _starts_name(following) or typed.count("{") != typed.count("}"):
                    continue
                piece = canonical(re.sub("[{}]", "", typed))
                if name := self._declared(typed) or (piece if may_be_new(piece, start) else None):
                    found += [(name, *rest) for rest in from_(end)]
            return sorted(found, key=self._cost)[:3]

        return from_(0)


def is_letter_name(name: str) -> bool:
    """Whether `name` is one Latin or Greek letter, with or without a subscript."""
    return _LETTER_NAME.fullmatch(name) is not None


def _starts_name(letter: str) -> bool:
    return letter.isalpha() and not unicodedata.decomposition(letter).startswith("<sub>")
