"""One trajectory at a time, on SciPy."""
