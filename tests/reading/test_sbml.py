"""SBML written here, and integrated by libRoadRunner for comparison."""

import random

import libsbml
import numpy as np
import pytest
import sympy
from model_files import assert_system, numbers, read

import epiderive
from epiderive import InputError
from epiderive.symbolic.model.freezing import freeze


def _math(element, text):
    settings = libsbml.L3ParserSettings()
    settings.setParseLog(libsbml.L3P_PARSE_LOG_AS_LN)
    assert element.setMath(libsbml.parseL3FormulaWithSettings(text, settings)) == 0, text


def sbml(level=(3, 1), *, sizes=None, species=None, parameters=None, reactions=(), rules=(), events=(), functions=()):
    """A species is (compartment, value, flags): a initial amount, h only substance units, b boundary, c constant."""
    document = libsbml.SBMLDocument(*level)
    model = document.createModel()
    model.setName("A test")
    changed = {name for kind, name, _ in rules if kind != "initial"} | {x for event in events for x in event["set"]}
    for name, text in functions:
        function = model.createFunctionDefinition()
        function.setId(name)
        _math(function, text)
    for name, size in (sizes or {"c": 1}).items():
        part = model.createCompartment()
        part.setId(name), part.setSize(size), part.setConstant(name not in changed), part.setSpatialDimensions(3)
    for name, (home, value, flags) in (species or {"S": ("c", 9, ""), "I": ("c", 1, "")}).items():
        part = model.createSpecies()
        part.setId(name), part.setName(f"Class {name}"), part.setCompartment(home), part.setConstant("c" in flags)
        part.setHasOnlySubstanceUnits("h" in flags), part.setBoundaryCondition("b" in flags)
        (part.setInitialAmount if "a" in flags else part.setInitialConcentration)(value)
    for name, value in (parameters or {}).items():
        part = model.createParameter()
        part.setId(name), part.setValue(value), part.setConstant(name not in changed)
    for index, (before, after, rate, *own) in enumerate(reactions):
        _reaction(model, f"r{index}", before, after, rate, own[0] if own else {})
    for kind, name, text in rules:
        if kind == "initial":
            rule = model.createInitialAssignment()
            rule.setSymbol(name)
        else:
            rule = getattr(model, f"create{kind.title()}Rule")()
            rule.setVariable(name)
        _math(rule, text)
    for event in events:
        _event(model, event)
    return libsbml.writeSBMLToString(document)


def _reaction(model, name, before, after, rate, own):
    reaction = model.createReaction()
    reaction.setId(name), reaction.setReversible(False), reaction.setFast(False)
    for create, side in (reaction.createReactant, before), (reaction.createProduct, after):
        for species, count in (dict.fromkeys(side.split(), 1) if isinstance(side, str) else side).items():
            reference = create()
            reference.setSpecies(species), reference.setConstant(not isinstance(count, str))
            if not isinstance(count, str):
                reference.setStoichiometry(count)
            elif model.getLevel() == 2:
                _math(reference.createStoichiometryMath(), count)
            else:
                reference.setId(count), reference.setStoichiometry(1)
    law = reaction.createKineticLaw()
    _math(law, rate)
    for key, value in own.items():
        local = law.createLocalParameter() if model.getLevel() > 2 else law.createParameter()
        local.setId(key), local.setValue(value)


def _event(model, spec):
    event = model.createEvent()
    event.setUseValuesFromTriggerTime(True)
    trigger = event.createTrigger()
    trigger.setPersistent(True), trigger.setInitialValue(spec.get("was_true", True))
    _math(trigger, spec["when"])
    for part in ("delay", "priority"):
        if part in spec:
            _math(getattr(event, f"create{part.title()}")(), spec[part])
    for name, text in spec["set"].items():
        change = event.createEventAssignment()
        change.setVariable(name)
        _math(change, text)


def assert_agrees_with_roadrunner(folder, text, until=5.0):
    roadrunner = pytest.importorskip("roadrunner")
    document = libsbml.readSBMLFromString(text)
    species = document.getModel().getListOfSpecies()
    wanted = {s.getId(): s.getId() if s.getHasOnlySubstanceUnits() else f"[{s.getId()}]" for s in species}
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-13
    expected = runner.simulate(0, until, 2, list(wanted.values()))[-1]
    original = read(folder, text, "model.xml")
    for model in original, read(folder, epiderive.init(original)):
        run = epiderive.simulate(model, [0, until])
        np.testing.assert_allclose([run[name][-1] for name in wanted], expected, rtol=1e-6, atol=1e-9)


INFECTION = ("S", "I", "c*b*S*I")
RECOVERY = ("I", "", "c*g*I")
BASIC = {"parameters": {"b": 0.1, "g": 0.3}, "reactions": [INFECTION, RECOVERY]}
FEATURES = {
    "growing compartment": {"sizes": {"c": 2}, "rules": [("rate", "c", "0.2*c")]},
    "compartment by rule": {"sizes": {"c": 2}, "rules": [("assignment", "c", "2 + sin(time)")]},
    "compartment by event": {"sizes": {"c": 2}, "events": [{"when": "time > 1", "set": {"c": "5"}}]},
    "species by event in a growing compartment": {
        "rules": [("rate", "c", "0.5")],
        "events": [{"when": "time > 2", "set": {"I": "I + 3"}}],
    },
    "rate rule on a parameter": {"rules": [("rate", "b", "-0.3*b")]},
    "piecewise": {"rules": [("assignment", "b", "piecewise(0.2, time < 1 || I > 6, 0.05, 2 < time < 3, 0.1)")]},
    "initial assignments": {"rules": [("initial", "b", "2/(S + I)"), ("initial", "g", "2*b"), ("initial", "I", "S/3")]},
    "start value of a changing parameter": {"rules": [("rate", "b", "0.01"), ("initial", "g", "4*b")]},
    "event on a state": {"events": [{"when": "I > 2", "set": {"b": "b/2", "S": "S - I"}}]},
    "event at the start": {"events": [{"when": "time >= 0", "was_true": False, "set": {"b": "0.2"}}]},
    "no event at the start": {"events": [{"when": "time >= 0", "set": {"b": "0.2"}}]},
    "delayed event": {"events": [{"when": "time > 1", "delay": "5*g", "set": {"b": "0.01"}}]},
    "priorities": {
        "events": [
            {"when": "time > 1", "priority": "1", "set": {"b": "0.01"}},
            {"when": "time > 1", "priority": "2", "set": {"b": "0.3"}},
        ]
    },
    "functions": {
        "functions": [("h", "lambda(x, k, x/(k + x))"), ("f", "lambda(k, x, k*h(x, 2))")],
        "reactions": [("S", "I", "S*f(b, I)"), ("I", "", "g*root(3, I)*log(2, 1 + I)*sech(g)*abs(-1)*2e-1")],
    },
    "local parameters": {"reactions": [("S", "I", "b*S*I", {"b": 0.2}), ("I", "", "b*g*I", {"b": 2})]},
    "a reaction's rate by its id": {"reactions": [INFECTION, ("I", "", "r0/2")]},
    "stoichiometry by formula": {"level": (2, 4), "reactions": [INFECTION, ("I", {"S": "1 + g"}, "g*I")]},
    "stoichiometry by rule": {
        "reactions": [INFECTION, ("I", {"S": "n"}, "g*I")],
        "rules": [("assignment", "n", "time")],
    },
    "level 3 version 2": {
        "level": (3, 2),
        "reactions": [INFECTION, ("I", "", "min(I, 2)*max(g, b) + 0.01*rem(7, 4)*I")],
    },
}


@pytest.mark.parametrize("feature", FEATURES)
def test_features_agree_with_roadrunner(tmp_path, feature):
    assert_agrees_with_roadrunner(tmp_path, sbml(**BASIC | FEATURES[feature]))


@pytest.mark.parametrize("seed", range(8))
def test_amounts_and_concentrations_agree_with_roadrunner(tmp_path, seed):
    rng = random.Random(seed)
    flags = ["", "a", "h", "ah", "b", "ab", "hb", "bc"]
    species = {f"X{i}": (rng.choice("uv"), rng.randint(1, 9), rng.choice(flags[: 4 + 2 * i])) for i in range(5)}
    reactions = []
    for _ in range(6):
        source, target, other = rng.sample(list(species), 3)
        rate = f"k*{source}*{other}/(1 + {other})" + rng.choice(["", "*u", "*v"])
        reactions.append(({source: rng.randint(1, 2)}, {target: rng.choice([1, 0.5])}, rate, {"k": rng.random() / 4}))
    rules = [("rate", "v", "0.1")] if seed % 4 == 3 and not any("c" in s[2] for s in species.values()) else []
    level = [(2, 4), (3, 1)][seed % 2]
    text = sbml(level, sizes={"u": 2.5, "v": 0.4}, species=species, reactions=reactions, rules=rules)
    assert_agrees_with_roadrunner(tmp_path, text)


def test_the_model_reads_like_its_paper(tmp_path):
    species = {"S": ("c", 9, ""), "I": ("c", 1, ""), "N": ("c", 10, "bc")}
    reactions, rules = [("S", "I", "c*b*S*I/N"), RECOVERY], [("initial", "S", "N - I"), ("initial", "b", "3*g")]
    model = read(tmp_path, sbml(**BASIC | {"species": species, "reactions": reactions, "rules": rules}), "m.txt")
    assert_system(model, S="-3*g*S*I/N", I="3*g*S*I/N - g*I")
    assert model.values == {sympy.Symbol("N"): 10, sympy.Symbol("g"): sympy.Rational(3, 10)}
    assert (model.title, model.about[model.symbol("S")], model.time) == ("A test", "Class S", None)
    assert numbers(model.with_values({"N": 50}).initial_values) == {"S": 49, "I": 1}


def test_a_parameter_that_follows_its_own_rule_is_held_for_the_analysis(tmp_path):
    rules = [("rate", "b", "-0.3*b"), ("rate", "C", "b*S*I")]
    model = read(tmp_path, sbml(**BASIC | {"parameters": {"b": 0.5, "g": 1, "C": 0}, "rules": rules}), "m.xml")
    frozen, notes = freeze(read(tmp_path, epiderive.init(model)))
    assert_system(frozen, S="-b*S*I", I="b*S*I - g*I", C="b*S*I")
    assert numbers(frozen.values) == {"b": 0.5, "g": 1} and "holds b" in str(notes[0])


def test_rate_of(tmp_path):
    text = sbml((3, 2), **BASIC | {"parameters": {"b": 1, "g": 1, "C": 0}, "rules": [("rate", "C", "-rateOf(S)")]})
    assert_system(read(tmp_path, text, "m.xml"), S="-b*S*I", I="b*S*I - g*I", C="b*S*I")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"reactions": [("S", "I", "b*S*delay(I, 2)")]}, "delay equations are not supported"),
        ({"rules": [("algebraic", "b", "b - g")]}, "algebraic rules are not supported"),
        ({"events": [{"when": "I > 2", "delay": "1", "set": {"b": "0"}}]}, "delay of an event"),
        ({"reactions": [("S", "I", "q*S")]}, "q is used but never defined"),
        ({"rules": [("assignment", "b", "g"), ("assignment", "g", "b")]}, "circular"),
        ({"functions": [("f", "lambda(x, f(x))")], "reactions": [("S", "I", "f(S)")]}, "circular"),
        ({"reactions": [("S", "I", "9^(9^(9^9))")]}, "limit"),
        ({"reactions": []}, "no differential equations"),
    ],
)
def test_refusals_by_name(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, sbml(**BASIC | changes), "m.xml")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("<sbml ", '<!DOCTYPE sbml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><sbml ', "never expanded"),
        ("<sbml ", '<!DOCTYPE sbml [<!ENTITY a SYSTEM "beside.txt">]><sbml ', "never expanded"),
        ('fast="false"', 'fast="true"', "fast reactions"),
        ('value="0.1"', 'value="0,1"', "not valid SBML"),
        ("</model>", "", "not well-formed"),
        ("<ci> g </ci>", "<apply><minus/>" * 999 + "<ci>g</ci>" + "</apply>" * 999, "limit"),
    ],
    ids=range(6),
)
def test_bad_xml_is_refused_with_its_line(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words) as caught:
        read(tmp_path, sbml(**BASIC).replace(old, new), "m.xml")
    assert caught.value.line


@pytest.mark.parametrize("encoding", ["UTF-16", "ISO-8859-1"])
def test_declared_encodings(tmp_path, encoding):
    text = sbml(**BASIC).replace("UTF-8", encoding).replace("A test", "Modèle é")
    assert read(tmp_path, text.encode(encoding), "m.xml").title == "Modèle é"
