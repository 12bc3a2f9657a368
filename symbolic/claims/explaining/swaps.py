"""A mix-up of two names that an earlier line has shown, made again in several places of one formula."""

import itertools
from collections.abc import Iterator, Sequence

from epiderive.symbolic.claims.claim import Defined
from epiderive.symbolic.claims.explaining import wording
from epiderive.symbolic.claims.explaining.search import Definitions, Repair
from epiderive.symbolic.claims.judging.equalities import Comparer
from epiderive.symbolic.claims.meaning import Lens
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.latex.tree import Call, Node, call, children

MOST_PLACES = 6
Spot = tuple[int, int]  # a node, by its identity, and one of its arguments


def repeated_swap(
    workspace: Workspace,
    lens: Lens,
    left: Node,
    right: Node,
    swaps: Sequence[tuple[Node, Node]],
    definitions: Definitions,
) -> Iterator[Repair]:
    pair, comparer = call("tuple", left, right), Comparer(workspace, lens, prove=False)
    for wrong, meant in swaps[-3:]:
        spots = list(
            dict.fromkeys(_spots(pair, wrong, {meant, *(name for name, sound in definitions.items() if sound)}))
        )
        choices = (c for count in range(2, len(spots) + 1) for c in itertools.combinations(spots, count))
        for chosen in choices if len(spots) <= MOST_PLACES else ():
            sides = children(_swapped(pair, set(chosen), meant))
            if comparer.witness(*map(comparer.meaning, sides)) is None:
                yield Repair(wording.symbol(wrong, meant), 1.5, sides[0], sides[1])
                return


def _spots(node: Node, wrong: Node, closed: set[Node]) -> Iterator[Spot]:
    if isinstance(node, Defined) and node not in closed:
        yield from _spots(node.tree, wrong, closed)
    for position, child in enumerate(children(node)):
        yield from [(id(node), position)] if child == wrong else _spots(child, wrong, closed)


def _swapped(node: Node, chosen: set[Spot], meant: Node) -> Node:
    if isinstance(node, Defined):
        tree = _swapped(node.tree, chosen, meant)
        return node if tree is node.tree else tree
    args = [meant if (id(node), k) in chosen else _swapped(arg, chosen, meant) for k, arg in enumerate(children(node))]
    changed = isinstance(node, Call) and any(new is not old for new, old in zip(args, node.args, strict=True))
    return Call(node.function, tuple(args)) if isinstance(node, Call) and changed else node
