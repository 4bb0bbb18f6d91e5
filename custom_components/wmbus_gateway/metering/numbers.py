"""Decimal numbers in binary arithmetic."""


def exact(value: float) -> float:
    """Drop the noise that binary arithmetic adds to a decimal number."""
    return round(value, 6)
