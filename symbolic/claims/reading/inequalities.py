"""An inequality in a document: a supposition, a bound on a name, or a claim."""

from epiderive.symbolic.claims.claim import STAR, Atom, Firmness, has_quantity, is_numeric, parts
from epiderive.symbolic.claims.operations import TIME
from epiderive.symbolic.claims.reading import cues
from epiderive.symbolic.claims.reading.circumstances import Circumstances
from epiderive.symbolic.claims.reading.readings import ZERO, Interpreter, Readings
from epiderive.symbolic.claims.reading.statements import MARK, Statement
from epiderive.symbolic.latex.tree import Chain, Name, Node, Number, children, is_call, walk


def inequality_readings(interpreter: Interpreter, circumstances: Circumstances, chain: Chain) -> Readings | None:
    statement, scene, (name, bound) = interpreter.statement, interpreter.scene, chain.sides
    symbol = interpreter.notation.symbol(name) if isinstance(name, Name) and not name.mark else None
    has_disease = (
        symbol in interpreter.facts.derivation.infected and bound == ZERO and chain.relations[0] in ("!=", ">")
    )
    if has_disease and scene.at_equilibrium:
        circumstances.move_to(STAR, statement)
    found = interpreter.read(chain)
    if not found.comparisons or chain.relations[0] == "!=":
        return None
    first, hypotheses = found.comparisons[0], circumstances.hypotheses
    if all(isinstance(side, Atom) or is_numeric(side) for side in first.sides):
        return None  # a bound on a parameter, a state or time
    if statement.supposed or cues.DEMANDING.search(statement.lead):
        hypotheses += [(statement, first)] * (not found.unknown and first.place != STAR)
        return None
    along_solutions = any(is_call(part, "diff") and children(part)[1] == Atom(TIME) for part in parts(first.sides[0]))
    # Along solutions it may hold only on a smaller region than ours.
    found.firmness = "doubtful" if along_solutions else _firmness(statement, first.sides[0])
    found.comparisons = found.comparisons[:1] if along_solutions or not scene.place else found.comparisons
    given = [
        hypothesis
        for source, hypothesis in hypotheses[-1:]
        if source.sentence == statement.sentence or (along_solutions and source.section == statement.section)
    ]
    found.given = tuple(given) or None
    return found


def _firmness(statement: Statement, left: Node) -> Firmness:
    """Only an inequality at the given values, or the sign of a sensitivity, rests on nothing unstated."""
    sides = [side for chain in statement.chains for side in chain.sides]
    has_decimals = any(isinstance(part, Number) and not part.whole for side in sides for part in walk(side))
    at_values = has_decimals or cues.VALUES.search(statement.lead + statement.trail.partition(MARK)[0])
    is_sensitivity = has_quantity(left, "R0") and any(is_call(part, "diff") for part in parts(left))
    if (at_values or is_sensitivity) and not cues.CONDITIONAL.search(statement.lead + statement.trail):
        return "firm"
    return "doubtful" if statement.display else "optional"
