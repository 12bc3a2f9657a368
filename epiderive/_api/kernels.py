from epiderive._api.load import ModelSource, load
from epiderive.codegen.kernels.model import Kernels


def kernels(model: ModelSource) -> Kernels:
    """The right-hand side, the Jacobian, R0 and any expression, as functions that broadcast over NumPy arrays."""
    return Kernels(load(model))
