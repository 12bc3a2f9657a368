"""Each module `bench_NAME` has a function `run` that prints its measurements and says whether its targets hold."""
