import os
from pathlib import Path

# Compiled kernels are kept between runs, but out of the user's own cache.
os.environ.setdefault("EPIDERIVE_CACHE", str(Path(__file__).parent.parent / "build" / "test-cache"))
