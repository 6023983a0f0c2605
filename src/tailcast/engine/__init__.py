"""Runs the models over dates and portfolios. The flows and the Python API both call it; it stores nothing."""
