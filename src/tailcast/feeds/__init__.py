"""Prices on their way in: sources, file reading and validation."""
