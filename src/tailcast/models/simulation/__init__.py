"""The tools of simulation: quasi-random points and lookup tables."""
