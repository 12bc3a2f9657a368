"""Time and peak memory of a whole process."""

import json
import os
import subprocess
import sys
import threading
import time
from dataclasses import dataclass

PAPERS = ("meyliana", "hutabarat", "widayati", "resmawan", "khoiriyah")


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float
    status: int  # negative if the process was stopped at its limit


def measure(*arguments: str, limit: float = 600) -> Usage:
    """Run Python with `arguments`, as in measure("-m", "epiderive", "derive", "widayati")."""
    # A child inherits its parent's peak memory, so a small process in between starts it.
    printed = subprocess.check_output([sys.executable, __file__, str(limit), *arguments], text=True)
    return Usage(*json.loads(printed))


def _run(arguments: list[str], limit: float) -> tuple[float, float, int]:
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    timer = threading.Timer(limit, process.kill)
    timer.start()
    _, status, usage = os.wait4(process.pid, 0)
    timer.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    return time.perf_counter() - start, usage.ru_maxrss / 1024, process.returncode


if __name__ == "__main__":
    print(json.dumps(_run(sys.argv[2:], float(sys.argv[1]))))
