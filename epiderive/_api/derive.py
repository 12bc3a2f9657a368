from epiderive._api.load import ModelSource, load
from epiderive.symbolic.analysis import derive as analysis
from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.errors import InputError

MOST_DIGITS = 2_000


def derive(model: ModelSource, *, digits: int = 17) -> Derivation:
    """R0 with its sensitivities, every equilibrium, and the stability of each.

    Coordinates, eigenvalues and Hurwitz determinants are right to `digits` significant digits.
    """
    if not 1 <= digits <= MOST_DIGITS:
        raise InputError(f"cannot give {digits} digits", remedy=f"Ask for 1 to {MOST_DIGITS}, which is the limit.")
    return analysis.derive(load(model), digits)
