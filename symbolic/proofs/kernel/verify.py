"""The one way in which a certificate is accepted."""

from collections.abc import Callable
from typing import Any

from epiderive.symbolic.proofs.kernel import certificates as kinds
from epiderive.symbolic.proofs.kernel.counting import check_count, check_uniqueness
from epiderive.symbolic.proofs.kernel.disease_free import check_extinction, check_threshold
from epiderive.symbolic.proofs.kernel.lyapunov import check_attraction, check_global_stability, check_solitude
from epiderive.symbolic.proofs.kernel.region import check_region
from epiderive.symbolic.proofs.kernel.stability import check_all_stable, check_stability
from epiderive.symbolic.proofs.kernel.system import System, remembered
from epiderive.symbolic.proofs.kernel.witnesses import refuted_by

_CHECKS: dict[type, Callable[[System, Any], Any]] = {
    kinds.Region: check_region,
    kinds.Threshold: check_threshold,
    kinds.Extinction: check_extinction,
    kinds.Count: check_count,
    kinds.Uniqueness: check_uniqueness,
    kinds.Solitude: check_solitude,
    kinds.Stability: check_stability,
    kinds.AllStable: check_all_stable,
    kinds.Attraction: check_attraction,
    kinds.GlobalStability: check_global_stability,
    kinds.Witness: refuted_by,
}


@remembered
def verify(system: System, certificate: object) -> Any:
    """What the check worked out on its way. Raises `Rejected` unless the certificate holds, or `TooLarge`."""
    try:
        return _CHECKS[type(certificate)](system, certificate)
    except (LookupError, ZeroDivisionError, ValueError) as error:
        # Such as a name that the model lacks, a row of the wrong length, or a denominator that is identically zero.
        raise kinds.Rejected(f"not well formed: {error}") from error
