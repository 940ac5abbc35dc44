"""Ticks at numbers that an engineer would choose: 200, 300, 400 and 10⁴, 10⁵, 10⁶."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, Locator, MaxNLocator

from fitlab.reporting.figure.fonts import text_width
from fitlab.reporting.figure.scales import Scale
from fitlab.reporting.style import TEXT_SIZE

SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISED = str.maketrans("-0123456789", SUPERSCRIPTS)
_EVERY = (1, 2, 3, 4, 5, 6, 7, 8, 9)
_MULTIPLES = (
    (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9),
    _EVERY,
    (1, 2, 3, 4, 5, 6, 8),
    (1, 2, 3, 5),
    (1, 2, 5),
)


def major_ticks(scale: Scale, length: float, upright: bool) -> list[float]:
    """The closest round numbers whose labels stay apart on an axis `length` points long."""
    ticks: list[float] = []
    for ticks in _log_choices(scale) if scale.log else _linear_choices(scale, 9):
        places = length * scale.share(ticks)
        sizes = [TEXT_SIZE if upright else text_width(text, TEXT_SIZE) for text in labels(ticks)]
        gap = (3 if upright else 9) if scale.log else 16
        neighbours = pairwise(zip(places, sizes, strict=True))
        if all(abs(b - a) >= (one + two) / 2 + gap for (a, one), (b, two) in neighbours):
            break
    return ticks


def minor_ticks(scale: Scale) -> list[float]:
    """The unlabelled lines that show an axis to be logarithmic."""
    if not scale.log or _decades(scale) > 30:
        return []
    return _multiples(scale, _EVERY if _decades(scale) <= 8 else (1,))


def labels(ticks: Sequence[float]) -> list[str]:
    """Ticks in one notation: plain numbers where all are short, and else powers of ten."""
    largest = max(map(abs, ticks), default=0.0)
    sizes = [abs(tick) for tick in ticks if tick]
    steps = {f"{after - before:.3g}" for before, after in pairwise(ticks)}
    if len(ticks) > 2 and len(steps) == 1:
        plain = 1e-4 <= largest < 1e6
    else:
        plain = all(1e-4 <= size < 1e5 for size in sizes)
    texts = (_plain(tick, largest >= 1e4) if plain else _power(tick) for tick in ticks)
    return [text.replace("-", "−") for text in texts]


def axes_length(ax: Axes, *, upright: bool) -> float:
    """The height or the width of the axes, in points."""
    return float(ax.bbox.size[int(upright)] * 72 / ax.figure.dpi)


class RoundLocator(Locator):
    """Follows the limits in view, so that a plot can be zoomed or added to."""

    def __init__(self, scale: Scale, upright: bool) -> None:
        self._scale, self._upright = scale, upright
        self._known: dict[tuple[float, float, float], list[float]] = {}

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = self.axis.get_view_interval()
        length = axes_length(self.axis.axes, upright=self._upright)  # type: ignore[union-attr]
        if (key := (low, high, round(length))) not in self._known:
            view = Scale(low, high, self._scale.log, self._scale.whole)
            self._known = {key: major_ticks(view, length, self._upright)}
        return self._known[key]


class RoundFormatter(Formatter):
    """Plain text, never mathtext."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return labels([float(f"{x:.5g}")])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        return labels(values)


def _plain(value: float, grouped: bool) -> str:
    return format(Decimal(f"{value:.12g}"), ",f" if grouped else "f")


def _power(value: float) -> str:
    if not value:
        return "0"
    mantissa, _, exponent = f"{value:.11e}".partition("e")
    factor = f"{mantissa.rstrip('0').rstrip('.')}×"
    sign = {"1×": "", "-1×": "-"}.get(factor, factor)
    return f"{sign}10{str(int(exponent)).translate(_RAISED)}"


def _decades(scale: Scale) -> float:
    return abs(math.log10(scale.high) - math.log10(scale.low))


def _multiples(scale: Scale, multiples: Sequence[float], stride: int = 1) -> list[float]:
    low, high = sorted((scale.low, scale.high))
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = (float(f"{m}e{power}") for power in powers if power % stride == 0 for m in multiples)
    return [tick for tick in ticks if low * (1 - 1e-9) <= tick <= high * (1 + 1e-9)]


def _log_choices(scale: Scale) -> Iterator[list[float]]:
    decades = _decades(scale)
    if decades < 0.6:
        yield from _linear_choices(scale, 8)
    in_powers = "×" in "".join(labels(_multiples(scale, (2, 5))))
    if decades < (2.2 if in_powers else 3.2):
        choices = (_multiples(scale, multiples) for multiples in _MULTIPLES)
        most = 6 if in_powers else 12 if decades < 1.35 else 10
        yield from (ticks for ticks in choices if len(ticks) <= most)
    choices = (_multiples(scale, (1,), stride) for stride in (1, 2, 3, 5, 10, 20, 50))
    yield from (ticks for ticks in choices if len(ticks) <= 13)


def _linear_choices(scale: Scale, most: int) -> Iterator[list[float]]:
    low, high = sorted((scale.low, scale.high))
    slack = 1e-9 * (high - low)
    for bins in range(most, 1, -1):
        locator = MaxNLocator(bins, steps=[1, 2, 5, 10], integer=scale.whole and high - low > 2)
        ticks = (0.0 if abs(t) < slack else float(t) for t in locator.tick_values(low, high))
        yield [tick for tick in ticks if low - slack <= tick <= high + slack]
