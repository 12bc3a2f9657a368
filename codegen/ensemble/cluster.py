"""A Dask cluster as an executor."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from epiderive.symbolic.errors import InputError


@contextmanager
def dask_executor(address: str, timeout: float = 10) -> Iterator[tuple[Executor, int]]:
    """The cluster whose scheduler is at `address`, and its number of threads. Its workers need epiderive."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask", remedy='Install it with: pip install "dask[distributed]"') from None
    remedy = "Give the address that `dask scheduler` prints, and start at least one `dask worker`."
    if not address.strip():  # Client would start a cluster of its own
        raise InputError("the scheduler's address is empty", remedy=remedy)
    try:
        client = Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise InputError(f"no Dask scheduler answers at {address}", remedy=remedy) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError:
            raise InputError(f"the cluster at {address} has no workers", remedy=remedy) from None
        try:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        except ModuleNotFoundError as error:
            raise InputError(f"a worker lacks {error.name}", remedy="Install epiderive on every worker.") from None
