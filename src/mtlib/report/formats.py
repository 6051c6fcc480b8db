"""Numbers as the report prints them."""

from collections.abc import Callable


def rounded(value: float) -> str:
    """Three significant digits, with no exponent between 0.0001 and a thousand million."""
    short = float(f"{value:.3g}")
    return f"{short:,.0f}".replace(",", "\N{NARROW NO-BREAK SPACE}") if 1e3 <= abs(short) < 1e9 else f"{short:g}"


FORMS: dict[str, Callable[[float], str]] = {
    "rounded": rounded,
    "fixed": lambda value: f"{value:.2f}",
    "tenths": lambda value: f"{value:.1f}",
    "percent": lambda share: f"{100 * share:.0f}",
    "fine_percent": lambda share: f"{100 * share:.1f}",
    "length": lambda metres: f"{rounded(metres / 1000)} km" if metres >= 1000 else f"{rounded(metres)} m",
    "elevation": lambda metres: f"{metres:.0f} m",
    "latitude": lambda degrees: f"{abs(degrees):.5f}° {'S' if degrees < 0 else 'N'}",
    "longitude": lambda degrees: f"{abs(degrees):.5f}° {'W' if degrees < 0 else 'E'}",
}


def shown(value: float | None, form: str = "rounded") -> str:
    return "" if value is None else FORMS[form](value)
