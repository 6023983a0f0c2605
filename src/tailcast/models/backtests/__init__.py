"""Judging forecasts by their outcomes."""
