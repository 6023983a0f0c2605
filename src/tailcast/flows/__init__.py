"""Prefect flows, which only order tasks, and the Prefect server that they run against."""
