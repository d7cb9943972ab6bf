"""Many runs of one model: sensitivity indices, sweeps, and methods compared."""
