"""A rate as a user may write it."""

import re


def in_percent(text: str) -> float | None:
    """The fraction that a text such as "4.25%" stands for."""
    match = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)) ?%", text)
    return float(match[1]) / 100 if match else None
