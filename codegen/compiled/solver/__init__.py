"""What numba compiles: the solver, once for each machine, and the functions of each model."""
