"""The `[paper]` table: where a model comes from, what was assumed, and its texts in another language."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sympy

from epiderive.symbolic.model.extras import Extra
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.reading.files import read_model

LANGUAGES = ("en", "id")
_TRANSLATED = ("citation", "notes", "scenarios", "words")


@dataclass(frozen=True)
class Paper:
    citation: str
    notes: tuple[str, ...]
    assumed: tuple[sympy.Symbol, ...]  # the parameters and initial values that the source does not give
    scenarios: Mapping[str, str]  # what each one stands for
    time_unit: str
    related: tuple[Path, ...]  # the files of the source's other models
    words: Mapping[str, str]  # translations, after `localize`

    def translate(self, text: str) -> str:
        """`text` with each of `words` replaced, the longest first."""
        phrases = "|".join(map(re.escape, sorted(filter(None, self.words), key=len, reverse=True)))
        return re.sub(rf"(?<!\w)(?:{phrases})(?!\w)", lambda match: self.words[match[0]], text) if phrases else text


def read_paper(model: Model) -> Paper:
    """Every field is empty where the model has no such table."""
    table = Extra.of(model, "paper")
    table.allow((*_TRANSLATED, "assumed", "time_unit", "related", *LANGUAGES))
    for language in LANGUAGES:
        table[language].allow((*_TRANSLATED, "title", "about"))
    settable = (*model.parameters, *model.states)
    return Paper(
        citation=table["citation"].text(),
        notes=table["notes"].texts(),
        assumed=tuple(entry.symbol(settable, "parameter or state") for entry in table["assumed"].elements()),
        scenarios=_descriptions(table["scenarios"], model),
        time_unit=table["time_unit"].text(),
        related=tuple(entry.file() for entry in table["related"].elements()),
        words={word: entry.text() for word, entry in table["words"].items().items()},
    )


def localize(model: Model, language: str) -> Model:
    """The model with its title, descriptions, units, notes and captions in `language`, where the file gives them."""
    if not {"paper", "figures"} & model.extras.keys():
        return model
    read_paper(model)
    table = Extra.of(model, "paper")
    own = table[language]
    paper = dict(table.value or {}) | {
        "citation": (own["citation"] or table["citation"]).text(),
        "notes": (own["notes"] or table["notes"]).texts(),
        "scenarios": _descriptions(table["scenarios"], model) | _descriptions(own["scenarios"], model),
        "words": {word: entry.text() for word, entry in (own["words"] or table["words"]).items().items()},
    }
    figures = [_with_caption(figure, language) for figure in Extra.of(model, "figures").elements()]
    translate = read_paper(model.replace(extras={"paper": paper})).translate
    paper["time_unit"] = translate(table["time_unit"].text())
    about = dict(model.about)
    for name, entry in own["about"].items().items():
        about[entry.renamed(name).symbol(model.symbols.values(), "name")] = entry.text()
    return model.replace(
        title=own["title"].text() or model.title,
        about=about,
        units={symbol: translate(unit) for symbol, unit in model.units.items()},
        extras={**model.extras, "paper": paper, "figures": figures, "language": language},
    )


def read_related(model: Model, path: Path) -> Model:
    """Another model of the same paper, in the language that `model` is in."""
    return localize(read_model(path), model.extras.get("language", "en"))


def _descriptions(table: Extra, model: Model) -> dict[str, str]:
    return {
        entry.renamed(name).choice(model.scenarios, "scenario"): entry.text() for name, entry in table.items().items()
    }


def _with_caption(figure: Extra, language: str) -> dict[str, Any]:
    caption = (figure[language]["caption"] or figure["caption"]).text()
    return {**figure.value, "caption": caption}
