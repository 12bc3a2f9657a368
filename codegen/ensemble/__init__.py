"""Many runs of one model: designs, chunks, executors and results."""
