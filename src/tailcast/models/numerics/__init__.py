"""Tools that know nothing of markets: arrays, compiled kernels, an optimiser, Sobol points and lookup tables."""
