"""Prefect tasks. Each is a thin call that stores what the engine or the feeds return, and is safe to repeat."""
