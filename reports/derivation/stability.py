"""Local stability: the Jacobian, its characteristic polynomial and the Routh-Hurwitz conditions."""

from collections.abc import Iterator
from itertools import count

import sympy

from epiderive.reports.derivation.equilibria import description
from epiderive.reports.derivation.glossary import MOST_STATES, PAGE, Glossary, size
from epiderive.reports.derivation.names import J, equilibrium_name, first_of_family
from epiderive.reports.document import (
    Block,
    Chain,
    Cite,
    Equation,
    InPowersOf,
    MatrixName,
    Paragraph,
    Point,
    Ref,
    Section,
    Tex,
    equals,
    flowing,
)
from epiderive.symbolic.analysis.results import Equilibrium, Factor, Linearisation
from epiderive.symbolic.message import Message

_LONGEST_PRODUCT = 70


def stability_section(glossary: Glossary) -> Section | None:
    derivation = glossary.derivation
    indices = [k for k, point in enumerate(derivation.equilibria) if point.linearisation or point.spectrum]
    if not indices:
        return None
    opening = Message(
        "An equilibrium is locally asymptotically stable if every eigenvalue of the Jacobian matrix there has a "
        "negative real part, and unstable if one has a positive real part. By the Routh–Hurwitz criterion {work}, all "
        "roots of a monic polynomial have negative real parts exactly when all its Hurwitz determinants are positive.",
        work=Cite("gantmacher1959"),
    )
    blocks: list[Block] = [Paragraph(opening)]
    jacobian = derivation.jacobian
    if jacobian is not None and size(jacobian) < PAGE:
        sentence = Message(
            "In the order {states}, the Jacobian matrix of {system} is",
            states=Point(derivation.model.states),
            system=Ref("model"),
        )
        blocks += [*glossary.define(jacobian), Paragraph(sentence), Equation(equals(J, jacobian), label="jacobian")]
    stem = glossary.namer.stem("Delta", "H", "D")
    stems = (f"{stem}_{number}_" for number in count(1))
    for k in indices:
        blocks.append(Section(description(derivation, k), _at_equilibrium(glossary, k, stems), f"stability-{k}"))
    return Section(Message("Local stability"), flowing(blocks), "stability")


def verdict(equilibrium: Equilibrium) -> Message | None:
    """At the given values, as the end of a sentence or a cell."""
    if equilibrium.spectrum is None:
        return None
    if equilibrium.spectrum.transverse == "stable" and equilibrium.spectrum.stability != "stable":
        return Message("stable across its family of equilibria")
    return {
        "stable": Message("locally asymptotically stable"),
        "unstable": Message("unstable"),
        "marginal": Message("marginal, so that the linearisation does not decide"),
        "undecided": Message("of undecided stability"),
    }[equilibrium.spectrum.stability]


def _at_equilibrium(glossary: Glossary, index: int, stems: Iterator[str]) -> list[Block]:
    derivation = glossary.derivation
    equilibrium = derivation.equilibria[index]
    first = first_of_family(derivation, index)
    blocks: list[Block] = []
    if first != index and derivation.equilibria[first].linearisation is not None:
        same = Message("The formulas of Section {section} hold here too.", section=Ref(f"stability-{first}"))
        blocks.append(Paragraph(same))
    elif equilibrium.linearisation is not None:
        blocks += _linearisation(glossary, index, equilibrium.linearisation, stems)
    name = equilibrium_name(index)
    if equilibrium.feasible is False:
        blocks.append(Paragraph(Message("At the given values, {name} is not feasible.", name=name)))
    elif equilibrium.spectrum is not None:
        sentence = Message(
            "At the given values the largest real part of an eigenvalue is {part}, and {name} is {verdict}.",
            part=equilibrium.spectrum.eigenvalues[-1][0],
            name=name,
            verdict=verdict(equilibrium),
        )
        blocks.append(Paragraph(sentence))
    return blocks


def _linearisation(glossary: Glossary, index: int, linear: Linearisation, stems: Iterator[str]) -> list[Block]:
    name = Tex("#1(#2)", J, equilibrium_name(index))
    blocks: list[Block] = []
    if size(linear.jacobian) < PAGE and linear.jacobian.rows <= MOST_STATES:
        row = equals(MatrixName(name, Tex("#1^{(#2)}", J, index)), glossary.at(index, linear.jacobian))
        blocks += [*glossary.define(row), Paragraph(Message("The Jacobian matrix here is")), Equation(row)]
    blocks += _polynomial(glossary, index, linear, name)
    if roots := [-glossary.at(index, f.coefficients[0]) for f in linear.factors if f.degree == 1 and f.coefficients]:
        sentence = (
            Message("The linear factors give the eigenvalues {roots}.", roots=tuple(roots))
            if len(roots) > 1
            else Message("The linear factor gives the eigenvalue {root}.", root=roots[0])
        )
        blocks += [*glossary.define(roots), Paragraph(sentence)]
    for factor in linear.factors:
        if factor.degree > 1:
            blocks += _hurwitz(glossary, index, factor, next(stems))
    return blocks


def _polynomial(glossary: Glossary, index: int, linear: Linearisation, matrix: Tex) -> list[Block]:
    """As the determinant gives it, if that is short, and then in named coefficients."""
    x = linear.variable
    compact = [factor.polynomial for factor in linear.factors]
    named = [
        sympy.Add(x**f.degree, *(a * x**power for power, a in enumerate(f.coefficients[::-1])))
        if f.coefficients and f.degree > 1
        else f.polynomial
        for f in linear.factors
    ]
    if None in named or size(*named) > PAGE / 2:
        degrees = tuple(factor.degree for factor in linear.factors for _ in range(factor.multiplicity))
        return [
            Paragraph(
                Message("The factors of the characteristic polynomial have the degrees {degrees}.", degrees=degrees)
            )
        ]
    forms = [named] if None in compact or compact == named or size(*compact) > _LONGEST_PRODUCT else [compact, named]
    products = [
        InPowersOf(
            sympy.Mul(*(glossary.at(index, p) ** f.multiplicity for p, f in zip(form, linear.factors, strict=True))), x
        )
        for form in forms
    ]
    coefficients = [d for d in glossary.pending(products) if d.role == "coefficient"]
    closing = []
    if size(*(definition.formula for definition in coefficients)) > PAGE:
        glossary.shown(definition.symbol for definition in coefficients)
        names = tuple(definition.symbol for definition in coefficients)
        closing = [Message("This defines {names}, whose formulas are too long to print.", names=names)]
    sentence = (
        Message("Then the characteristic polynomial factors as")
        if len(named) > 1
        else Message("Then the characteristic polynomial is")
    )
    return [
        *glossary.define(products, opening=Message("For the coefficients of its characteristic polynomial, write")),
        Paragraph(sentence),
        Equation(equals(Tex(r"\det(#1\mathbf{I} - #2)", x, matrix), *products), label=f"charpoly-{index}"),
        Paragraph(*closing),
    ]


def _hurwitz(glossary: Glossary, index: int, factor: Factor, stem: str) -> list[Block]:
    if factor.hurwitz is None:
        sentence = Message(
            "The factor of degree {degree}, from the block of {states}, is too large for its Hurwitz determinants to "
            "be written out.",
            degree=factor.degree,
            states=factor.states,
        )
        return [Paragraph(sentence)]
    names = [sympy.Symbol(f"{stem}{order}") for order in range(1, factor.degree + 1)]
    rows = [equals(name, glossary.at(index, formula)) for name, formula in zip(names, factor.hurwitz, strict=True)]
    opening = Message(
        "The factor of degree {degree} comes from the block of {states}. Its Hurwitz determinants are",
        degree=factor.degree,
        states=factor.states,
    )
    if factor.degree in (2, 3) and factor.coefficients:
        a = [glossary.at(index, coefficient) for coefficient in factor.coefficients]
        conditions = [Chain(a[0], ">", 0), Chain(a[-1], ">", 0)]
        conditions += [Chain(a[0] * a[1], ">", a[2])] if factor.degree == 3 else []
    else:
        conditions = [Chain(name, ">", 0) for name in names]
    closing = [
        Message("Its roots all have negative real parts exactly when {conditions}.", conditions=tuple(conditions))
    ]
    equilibrium = glossary.derivation.equilibria[index]
    if equilibrium.point is not None and equilibrium.feasible:
        values = [equilibrium.point.value(formula) for formula in factor.hurwitz]
        if None not in values:
            numbers = tuple(Chain(name, "~", value) for name, value in zip(names, values, strict=True))
            closing.append(Message("At the given values, {value}.", value=numbers))
    return [*glossary.define(rows), Paragraph(opening), Equation(*rows, packed=True), Paragraph(*closing)]
