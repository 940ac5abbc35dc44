"""Numbers as people read them: no more digits than the data support."""

import math
from collections.abc import Callable


class Rounded(str):
    """Text that remembers its number, so that a workbook can hold the full precision."""

    exact: float
    digits: int
    zeros: bool


def rounded(value: float | None, digits: int = 4, *, zeros: bool = False) -> str:
    """`value` to `digits` significant figures: 0.00537, 233.2, 61,580, 1.373e-6, 2e7.

    With `zeros` an estimate keeps its trailing zeros, so that -5.00 does not look fixed.
    """
    if value is None or math.isnan(value):
        return "unknown"
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    text = Rounded(_figures(value, digits, str if zeros else _trimmed))
    text.exact, text.digits, text.zeros = float(value), digits, zeros
    return text


def _figures(value: float, digits: int, finish: Callable[[str], str]) -> str:
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    exponent = int(power)
    if not -4 <= exponent < 6:
        return f"{finish(mantissa)}e{exponent}"
    number = float(f"{mantissa}e{power}") + 0.0
    return finish(f"{number:{',' if exponent >= 4 else ''}.{max(digits - 1 - exponent, 0)}f}")


def supported_digits(value: float, std_error: float | None) -> int:
    """Enough figures to show two of the standard error, and from three to six."""
    if not value or not std_error or not math.isfinite(value * std_error):
        return 4
    gap = math.floor(math.log10(abs(value))) - math.floor(math.log10(std_error))
    return min(max(gap + 2, 3), 6)


def percent(share: float) -> str:
    """A survival or a confidence: 90%, 97.7%."""
    return f"{100 * share:.6g}%" if share > 0.999 else f"{100 * share:.3g}%"


def _trimmed(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text
