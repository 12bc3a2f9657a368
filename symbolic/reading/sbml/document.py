"""Checks the XML before libSBML sees it, so that no entity is ever expanded or fetched."""

import re
from typing import Any
from xml.parsers import expat

import libsbml

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.reading import limits

_EXPORT_AGAIN = "Export the model again as SBML level 2 or 3."
# libSBML's rule numbers for identifiers of metadata, annotations, units, ontology terms, notes and empty lists.
_NO_BEARING = (
    range(10307, 10312),
    range(10400, 10600),
    range(10700, 10900),
    range(20400, 20500),
    (20203, 21103, 21123),
)
_PACKAGE_RULES = 1_000_000


def open_document(text: str) -> Any:
    """libSBML's document for `text`. Keep it for as long as any of its parts is in use."""
    declaration = re.match(r"\s*(<\?xml\s.*?\?>)?", text, re.DOTALL)
    head = declaration[0] if declaration else ""
    text = '<?xml version="1.0" encoding="UTF-8"?>' + "\n" * head.count("\n") + text[len(head) :]
    _Inspection().run(text)
    document = libsbml.readSBMLFromString(text)
    for index in range(document.getNumErrors()):
        error = document.getError(index)
        rule = error.getErrorId()
        if error.isFatal() or (error.isError() and rule < _PACKAGE_RULES and not any(rule in r for r in _NO_BEARING)):
            detail = error.getMessage().strip().split("\n")[-1].strip()
            cause = f"not valid SBML: {error.getShortMessage()}. {detail[:300]}"
            raise InputError(cause, line=error.getLine() or None, remedy=_EXPORT_AGAIN)
    if document.getModel() is None:
        raise InputError("the SBML file holds no model", remedy=_EXPORT_AGAIN)
    if document.getLevel() < 2 and not document.setLevelAndVersion(2, 4, False):
        raise InputError("SBML level 1 is not supported", remedy=_EXPORT_AGAIN)
    return document


class _Inspection:
    def __init__(self) -> None:
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.StartDoctypeDeclHandler = self._doctype
        self.parser.StartElementHandler = self._open
        self.parser.EndElementHandler = lambda _: self.children.pop()
        self.children: list[int] = []  # so far, of each open element
        self.required: set[str] = set()

    def run(self, text: str) -> None:
        try:
            self.parser.Parse(text, True)
        except expat.ExpatError as error:
            cause = f"not well-formed XML: {expat.ErrorString(error.code)}"
            raise InputError(cause, line=error.lineno, remedy=_EXPORT_AGAIN) from None
        except InputError as error:
            raise error.at(None, self.parser.CurrentLineNumber) from None

    def _doctype(self, *_: object) -> None:
        cause = "the file has a DOCTYPE, which may declare XML entities; an entity is never expanded or fetched"
        raise InputError(cause, remedy="SBML needs no DOCTYPE: remove it.")

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        namespace, _, name = tag.rpartition(" ")
        if not self.children:
            if name != "sbml":
                raise InputError(f"this is XML, but not SBML: it starts with <{name}>", remedy=_EXPORT_AGAIN)
            flags = (key for key, value in attributes.items() if key.endswith(" required") and value in ("true", "1"))
            self.required = {key.split()[0] for key in flags}
        elif namespace in self.required and name not in ("listOfPorts", "port"):
            package = namespace.rstrip("/").split("/")[-2:][0]
            raise InputError(f"the SBML package {package} is not supported", remedy="Export a flat model in core SBML.")
        else:
            self.children[-1] += 1
            if self.children[-1] > limits.NAMES:
                raise limits.exceeded("the number of elements in one list", limits.NAMES, "Use a smaller model.")
        self.children.append(0)
        if len(self.children) > limits.XML_NESTING:
            raise limits.exceeded("the nesting of the XML", f"{limits.XML_NESTING} levels", "Use shorter formulas.")
