"""Yield curves: their dates, their bootstrap, and what payments are worth on them under many scenarios."""
