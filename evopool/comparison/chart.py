"""A plot as one SVG file that needs nothing else."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from evopool.terminal import one_line
from evoworker.spaces.base import Floats

# The colours of Okabe and Ito, which people with colour blindness can tell apart.
_COLOURS = ("#000000", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ("none", "7 4", "2 3")
_LEFT, _RIGHT, _TOP, _BOTTOM, _ROW = 80, 660, 45, 425, 20


@dataclass(frozen=True)
class Series:
    label: str
    x: Floats
    y: Floats
    #: The lower and upper edge of a band. With one the series is a line, and without, dots.
    band: tuple[Floats, Floats] | None = None


class _Axis:
    def __init__(self, values: Floats, start: float, end: float, may_be_log: bool) -> None:
        low, high = float(values.min()), float(values.max())
        self._log = may_be_log and low > 0 and high > 30 * low
        low, high = (math.log10(low), math.log10(high)) if self._log else (low, high)
        margin = max(0.04 * (high - low), 1e-9 * abs(high)) if high > low else abs(high) / 10 or 1
        self._range, self._pixels = (low - margin, high + margin), (start, end)

    def place(self, values: Floats) -> Floats:
        return np.interp(np.log10(values) if self._log else values, self._range, self._pixels).round(1)

    def ticks(self) -> list[tuple[float, str]]:
        """Round values, each as its place and its text."""
        low, high = self._range
        unit = 10.0 ** math.floor(math.log10((high - low) / 8))
        step = next(unit * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (unit * factor) <= 8)
        step = math.ceil(step) if self._log else step
        values = np.array(
            [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)], float
        )
        values = 10**values if self._log else values
        return [(place, f"{value:.10g}") for place, value in zip(self.place(values), values, strict=True)]


def chart(title: str, across: str, up: str, series: Sequence[Series]) -> str:
    lines = series[0].band is not None
    x = _Axis(np.concatenate([one.x for one in series]), _LEFT, _RIGHT, may_be_log=False)
    y = _Axis(np.concatenate([edge for one in series for edge in one.band or [one.y]]), _BOTTOM, _TOP, lines)
    width = _RIGHT + 70 + 8 * max(len(one.label) for one in series)
    height = max(_BOTTOM + 55, _TOP + _ROW * (len(series) + 1))
    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {width} {height}", role="img")
    svg.attrib |= {"font-family": "sans-serif", "font-size": "13"}
    _add(svg, "title", title)
    _add(svg, "rect", width=width, height=height, fill="white")
    _add(svg, "text", title, x=_LEFT, y=26, font_size=16)
    _add(svg, "text", across, x=(_LEFT + _RIGHT) / 2, y=_BOTTOM + 42, text_anchor="middle")
    _add(svg, "text", up, transform=f"translate(18 {(_TOP + _BOTTOM) / 2}) rotate(-90)", text_anchor="middle")
    for place, text in x.ticks():
        _add(svg, "path", d=f"M{place} {_TOP}V{_BOTTOM}", stroke="#e4e4e4")
        _add(svg, "text", text, x=place, y=_BOTTOM + 18, text_anchor="middle")
    for place, text in y.ticks():
        _add(svg, "path", d=f"M{_LEFT} {place}H{_RIGHT}", stroke="#e4e4e4")
        _add(svg, "text", text, x=_LEFT - 6, y=place + 4, text_anchor="end")
    # The first series is drawn last, on top.
    for number, one in reversed(list(enumerate(series))):
        _draw(svg, one, number, x, y)
    return tostring(svg, encoding="unicode") + "\n"


def _draw(svg: Element, series: Series, number: int, x: _Axis, y: _Axis) -> None:
    def points(xs: Floats, ys: Floats) -> str:
        return " ".join(f"{left},{top}" for left, top in zip(x.place(xs), y.place(ys), strict=True))

    lap, colour = number // len(_COLOURS), _COLOURS[number % len(_COLOURS)]
    group, row = _add(svg, "g", fill=colour), _TOP + 10 + _ROW * number
    _add(group, "title", series.label)
    _add(group, "text", series.label, x=_RIGHT + 55, y=row + 4, fill="black")
    if series.band:
        low, high = series.band
        _add(
            group,
            "polygon",
            points=f"{points(series.x, low)} {points(series.x[::-1], high[::-1])}",
            opacity=0.1,
        )
        for line in (points(series.x, series.y), f"{_RIGHT + 18},{row} {_RIGHT + 48},{row}"):
            dashes = _DASHES[lap % len(_DASHES)]
            _add(
                group,
                "polyline",
                points=line,
                fill="none",
                stroke=colour,
                stroke_width=2,
                stroke_dasharray=dashes,
            )
    dots = list(zip(x.place(series.x), y.place(series.y), strict=True))
    for left, top in dots[-1:] if series.band else [*dots, (_RIGHT + 40, row)]:
        _add(group, "circle", cx=left, cy=top, r=3, stroke=colour, fill_opacity=0 if lap else 0.7)


def _add(parent: Element, tag: str, text: str = "", **attributes: object) -> Element:
    element = SubElement(
        parent, tag, {name.replace("_", "-"): str(value) for name, value in attributes.items()}
    )
    element.text = one_line(text)
    return element
