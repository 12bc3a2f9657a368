"""The numbers and the course in time, at the given values and in each scenario."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy

from epiderive.reports.derivation.names import equilibrium_name
from epiderive.reports.derivation.stability import verdict
from epiderive.reports.document import Block, Code, Paragraph, Ref, Section, Table, Tex, Text, equals, flowing
from epiderive.reports.figures.courses import course_figure
from epiderive.symbolic.analysis.results import Derivation, Equilibrium, Spectrum
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.paper import Paper

if TYPE_CHECKING:
    from epiderive.codegen.simulation.trajectory import Trajectory

_MOST_COLUMNS = 5


@dataclass(frozen=True)
class Scenario:
    name: str | None  # None for the given values
    model: Model
    derivation: Derivation | None
    trajectory: "Trajectory | None"
    gaps: tuple[Message, ...] = ()


def scenarios_section(main: Derivation, scenarios: Sequence[Scenario], paper: Paper) -> Section:
    title = Message("Numerical results")
    parts = [_scenario(main, scenario, number, paper) for number, scenario in enumerate(scenarios)]
    method = Message(
        "Numbers are rounded to six digits. Feasibility and stability are decided in exact or interval arithmetic, "
        "so they do not rest on that rounding."
    )
    opening = [Paragraph(method)] if any(not scenario.model.missing_values for scenario in scenarios) else []
    return Section(title, flowing([*opening, *(parts if len(parts) > 1 else parts[0].blocks)]), "numbers")


def _scenario(main: Derivation, scenario: Scenario, number: int, paper: Paper) -> Section:
    title = Message("The given values")
    sentences: list[Text] = []
    if scenario.name is not None:
        title = Message("Scenario {name}", name=Code(scenario.name))
        changes = scenario.model.scenarios[scenario.name]
        settings = tuple(
            equals(Tex("#1(0)", name) if name in scenario.model.states else name, value)
            for name, value in changes.items()
        )
        sentences = [paper.scenarios.get(scenario.name)]
        sentences += [Message("This scenario sets {settings}.", settings=settings)] if settings else []
    if missing := scenario.model.missing_values:
        sentences.append(Message("No numbers can be given without values for {names}.", names=missing))
    blocks: list[Block] = []
    derivation = scenario.derivation
    if derivation is not None and not missing:
        if derivation.r0 is not None and derivation.r0.value is not None:
            sentences.append(Message("Here {r0} is {value}.", r0=derivation.r0.symbol, value=derivation.r0.value))
        blocks = _equilibria(main, derivation, number, title, sentences)
    if scenario.trajectory is not None:
        figure = course_figure(f"course-{number}", scenario.trajectory, main.infected, title, paper.time_unit)
        sentences.append(
            Message("Figure {figure} shows the solution from the initial values.", figure=Ref(figure.name))
        )
        sentences += scenario.trajectory.warnings
        blocks.append(figure)
    return Section(title, [Paragraph(*sentences, *scenario.gaps), *blocks], f"scenario-{number}")


def _equilibria(
    main: Derivation, derivation: Derivation, number: int, title: Text, sentences: list[Text]
) -> list[Block]:
    """Tables of the feasible equilibria; what there is to say of them goes to `sentences`."""
    named = [(_name(main, derivation, k), point) for k, point in enumerate(derivation.equilibria)]
    feasible = [(name, point) for name, point in named if point.feasible and point.value is not None]
    for name, point in named:
        if point.feasible is False:
            sentences.append(Message("{name} is not feasible.", name=name))
        elif point.feasible and point.spectrum is not None:
            sentences.append(Message("{name} is feasible and {verdict}.", name=name, verdict=verdict(point)))
    if not feasible:
        return []
    return [*_coordinates(derivation.model.states, feasible, title, number), *_spectra(feasible, title, number)]


def _coordinates(
    states: Sequence[sympy.Symbol], points: Sequence[tuple[Text, Equilibrium]], title: Text, number: int
) -> list[Block]:
    caption = Message("{title}: the feasible equilibria.", title=title)
    tables: list[Block] = []
    for start in range(0, len(points), _MOST_COLUMNS):
        grid: list[Sequence[Text]] = [[None, *states]]
        grid += [[name, *map((point.value or {}).get, states)] for name, point in points[start:][:_MOST_COLUMNS]]
        header, *rows = grid if len(states) <= _MOST_COLUMNS else zip(*grid, strict=True)
        tables.append(Table(header, rows, caption, "l" + "r" * (len(header) - 1), f"values-{number}-{start}"))
    return tables


def _spectra(points: Sequence[tuple[Text, Equilibrium]], title: Text, number: int) -> list[Block]:
    header = [None, Message("No."), Message("Eigenvalue"), Message("Coefficient"), Message("Hurwitz determinant")]
    rows: list[list[Text]] = []
    for name, point in points:
        if (spectrum := point.spectrum) is not None:
            rows += [[]] if rows else []
            rows += [[None if k else name, k + 1, *_spectral(spectrum, k)] for k in range(len(spectrum.eigenvalues))]
    caption = Message(
        "{title}: the whole Jacobian matrix at each feasible equilibrium. The coefficients are those of its "
        "characteristic polynomial, after the leading one.",
        title=title,
    )
    return [Table(header, rows, caption, "lrrrr", f"spectra-{number}")] if rows else []


def _spectral(spectrum: Spectrum, k: int) -> list[Text]:
    real, imaginary = spectrum.eigenvalues[k]
    eigenvalue = complex(real, imaginary) if imaginary else real
    return [
        eigenvalue,
        *(column[k] if k < len(column) else None for column in (spectrum.charpoly[1:], spectrum.hurwitz)),
    ]


def _name(main: Derivation, derivation: Derivation, index: int) -> Text:
    """The name that the derivation gave to this equilibrium; other values may bring one that it does not have."""

    def identity(point: Equilibrium) -> object:
        return point.kind, point.absent, point.reduction and point.reduction.root

    own = identity(derivation.equilibria[index])
    rank = [identity(point) for point in derivation.equilibria[:index]].count(own)
    matches = [k for k, point in enumerate(main.equilibria) if identity(point) == own]
    return equilibrium_name(matches[rank]) if rank < len(matches) else Tex(r"\mathcal{E}'_{#1}", index)
