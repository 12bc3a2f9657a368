"""The result of `check`, as JSON."""

from typing import Any

import sympy

from epiderive.symbolic.claims.results import Audit, Edit, Finding, Witness
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.printing import formula_text


def audit_json(audit: Audit) -> dict[str, Any]:
    return {
        "file": audit.file,
        "claims": [_finding(finding) for finding in audit.findings],
        "causes": [{**_edit(cause.edit), "lines": list(cause.lines)} for cause in audit.causes],
        "definitions": [
            {"line": d.line, "name": d.symbol.name, "formula": as_text(d.formula)} for d in audit.definitions
        ],
        "tally": audit.tally,
    }


def as_text(value: sympy.Basic | Message | None) -> str | None:
    """In the syntax of the claims language."""
    if value is None or isinstance(value, Message):
        return None if value is None else str(value)
    if isinstance(value, sympy.MatrixBase):
        return "[" + ", ".join(f"[{as_text(sympy.Tuple(*row))}]" for row in value.tolist()) + "]"
    if isinstance(value, sympy.Tuple):
        return ", ".join(str(as_text(item)) for item in value)
    if isinstance(value, sympy.Expr) and value.is_number and value.has(sympy.I):
        real, imaginary = value.as_real_imag()
        return f"{formula_text(real)} {'-' if imaginary < 0 else '+'} {formula_text(abs(imaginary))}i"
    return formula_text(value)


def _finding(finding: Finding) -> dict[str, Any]:
    return {
        "line": finding.line,
        "label": finding.label,
        "text": finding.text,
        "verdict": finding.verdict,
        "correct": as_text(finding.derived) if finding.verdict in ("fails", "equivalent") else None,
        "cause": finding.cause,
        "reason": as_text(finding.reason),
        "step": finding.step,
        "edits": [_edit(edit) for edit in finding.edits],
        "witness": finding.witness and _witness(finding.witness),
        "scenario": finding.scenario,
    }


def _edit(edit: Edit) -> dict[str, Any]:
    return {
        "kind": edit.kind,
        "description": str(edit.description),
        "term": as_text(edit.term),
        "symbols": [symbol.name for symbol in edit.symbols],
        "entry": list(edit.entry) or None,
    }


def _witness(witness: Witness) -> dict[str, Any]:
    values = {symbol.name: float(value) for symbol, value in witness.values.items()}
    return {"values": values, "printed": as_text(witness.printed), "correct": as_text(witness.derived)}
