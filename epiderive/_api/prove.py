from collections.abc import Iterable

from epiderive._api.load import ModelSource, load
from epiderive.symbolic.analysis.derive import derive_r0
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.proofs import prover
from epiderive.symbolic.proofs.results import THEOREMS, Proofs


def prove(model: ModelSource, *, theorems: str | Iterable[str] = THEOREMS, seconds: float = prover.SECONDS) -> Proofs:
    """The standard theorems for all admissible parameters: each is proved, conditional, refuted or open.

    `theorems` picks some by their ids. Whatever is not settled within `seconds` is open.
    """
    wanted = [theorems] if isinstance(theorems, str) else list(theorems)
    for name in wanted:
        if name not in THEOREMS:
            raise InputError(f"there is no theorem {name!r}", remedy=f"Choose from: {', '.join(THEOREMS)}.")
    if not seconds > 0:
        raise InputError(f"cannot work for {seconds} seconds", remedy="Give a positive time.")
    return prover.prove(derive_r0(load(model)), wanted, seconds)
