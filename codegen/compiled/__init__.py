"""Machine code for many runs at once. Only the sub-package `solver` imports numba, and only when nothing is cached."""
