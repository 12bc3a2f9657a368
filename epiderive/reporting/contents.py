"""Runs each analysis and gathers its section. A step that gives up says so, and the rest stands."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from epiderive.codegen.figures.declarations import read_figures
from epiderive.codegen.figures.plots import declared_plots
from epiderive.reporting.horizon import telling_solution
from epiderive.reports.derivation.equilibria import disease_free_section, equilibria_section
from epiderive.reports.derivation.glossary import Glossary
from epiderive.reports.derivation.model import model_section
from epiderive.reports.derivation.scenarios import Scenario, scenarios_section
from epiderive.reports.derivation.sensitivity import sensitivity_section
from epiderive.reports.derivation.stability import stability_section
from epiderive.reports.derivation.summary import summary_section
from epiderive.reports.derivation.threshold import r0_section
from epiderive.reports.document import Section, gave_up
from epiderive.reports.language import Language
from epiderive.reports.rendering.outline import Document
from epiderive.symbolic.analysis.derive import derive
from epiderive.symbolic.errors import EpideriveError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.paper import localize, read_paper


class Contents:
    def __init__(self, model: Model, lang: str) -> None:
        self.language = Language(lang)
        self.model = localize(model, lang)
        self.paper = read_paper(self.model)
        read_figures(self.model)  # a faulty declaration is bad input, and is refused before any work is done
        self.derivation = derive(self.model)
        self.glossary = Glossary(self.derivation, self.model)
        self.gaps: list[Message] = []
        self.tally: Mapping[str, int] = {}

    def document(self, name: str, chosen: Sequence[str]) -> Document:
        glossary = self.glossary
        steps: list[tuple[str, Message, Callable[[], Section | None]]] = [
            ("model", Message("The model"), lambda: model_section(glossary, self.model, self.paper)),
            ("equilibria", Message("The disease-free equilibrium"), lambda: disease_free_section(glossary)),
            ("r0", Message("The basic reproduction number"), lambda: r0_section(glossary)),
            ("sensitivity", Message("Sensitivity of the reproduction number"), lambda: sensitivity_section(glossary)),
            ("equilibria", Message("Equilibria"), lambda: equilibria_section(glossary)),
            ("stability", Message("Local stability"), lambda: stability_section(glossary)),
            ("theorems", Message("Theorems"), self._theorems),
            ("bifurcations", Message("Bifurcations"), self._bifurcations),
            ("scenarios", Message("Numerical results"), self._scenarios),
            ("figures", Message("Figures"), self._figures),
            ("reproduction", Message("Reproduction"), self._reproduction),
        ]
        sections = [section for key, title, step in steps if key in chosen and (section := self._guarded(title, step))]
        if "summary" in chosen:
            sections.insert(0, summary_section(glossary, self.paper, sections, self.gaps))
        subtitle = Message("Mathematical appendix")
        if self.model.scenario is not None:
            subtitle = Message("Mathematical appendix, with the values of scenario {name}", name=self.model.scenario)
        return Document(name, self.model.title or name, subtitle, sections, glossary.notation, self.language)

    def _guarded(self, title: Message, step: Callable[[], Section | None]) -> Section | None:
        before = self.glossary.state()
        try:
            return step()
        except Exception as error:
            self.glossary.restore(before)
            self.gaps.append(Message("{step}: {reason}", step=title, reason=_reason(error)))
            return gave_up(title, _reason(error))

    def _with_definitions(self, section: Section) -> Section:
        """The sections that would have defined its names may have been left out."""
        return replace(section, blocks=[*self.glossary.define(section.blocks), *section.blocks])

    def _theorems(self) -> Section:
        from epiderive.reports.sections.theorems import theorems_section
        from epiderive.symbolic.proofs.prover import prove

        return self._with_definitions(theorems_section(prove(self.derivation), self.derivation))

    def _bifurcations(self) -> Section | None:
        from epiderive.codegen.continuation.overview import analyse_bifurcations
        from epiderive.reports.sections.bifurcations import bifurcations_section

        section = bifurcations_section(analyse_bifurcations(self.derivation, self.model), self.derivation)
        return section and self._with_definitions(section)

    def _figures(self) -> Section | None:
        from epiderive.reports.sections.figures import figures_section

        plots = declared_plots(self.model)
        return figures_section(plots) if plots else None

    def _reproduction(self) -> Section | None:
        from epiderive.reports.sections.reproduction import reproduction_section
        from epiderive.symbolic.reproduction import reproduce

        if (reproduction := reproduce(self.model, self.language.code)) is None:
            return None
        self.tally = {str(verdict): count for verdict, count in reproduction.tally.items()}
        return reproduction_section(reproduction)

    def _scenarios(self) -> Section:
        names = [None, *(name for name in self.model.scenarios if name != self.model.scenario)]
        return scenarios_section(self.derivation, [self._scenario(name) for name in names], self.paper)

    def _scenario(self, name: str | None) -> Scenario:
        model = self.model.with_values(scenario=name)
        derivation = trajectory = None
        gaps = []
        if model.missing_values:
            return Scenario(name, model, None, None)
        try:
            derivation = self.derivation if name is None else derive(model, linearise=False)
        except Exception as error:
            gaps.append(Message("The equilibria could not be found: {reason}", reason=_reason(error)))
        if missing := tuple(state for state in model.states if state not in model.initial_values):
            gaps.append(Message("No solution is drawn, for want of initial values for {states}.", states=missing))
        else:
            try:
                r0 = derivation.r0.value if derivation and derivation.r0 else None
                trajectory = telling_solution(model, self.derivation.infected, (r0 or 0) > 1)
            except Exception as error:
                gaps.append(Message("No solution is drawn: {reason}", reason=_reason(error)))
        return Scenario(name, model, derivation, trajectory, tuple(gaps))


def _reason(error: Exception) -> str:
    """Without the file's path, so that the text does not depend on where the model lies."""
    text = getattr(error, "cause", None) or str(error)
    return (text if isinstance(error, EpideriveError) else f"{type(error).__name__}: {text[:200]}").rstrip(".") + "."
