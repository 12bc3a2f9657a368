"""Reads a model from a file."""

import tomllib
from decimal import Decimal
from pathlib import Path

from epiderive.symbolic.model.model import Model
from epiderive.symbolic.reading.formula import parse_formula


def read_model(path: Path) -> Model:
    tables = tomllib.loads(path.read_text(), parse_float=Decimal)
    entries = {name: x if isinstance(x, dict) else {"value": x} for name, x in tables.get("parameters", {}).items()}
    return Model(
        {name: parse_formula(text) for name, text in tables["equations"].items()},
        {name: entry.get("value") for name, entry in entries.items()},
        tables.get("initial"),
        where={name: parse_formula(text) for name, text in tables.get("where", {}).items()},
        scenarios=tables.get("scenarios"),
        title=tables.get("title", ""),
        name=path.stem,
        about={name: entry["about"] for name, entry in entries.items() if "about" in entry},
        units={name: entry["unit"] for name, entry in entries.items() if "unit" in entry},
        source=str(path),
        extras={key: tables[key] for key in ("figures", "paper") if key in tables},
    )
