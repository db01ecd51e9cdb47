"""Lays panels out as one figure, and saves it.

Places are worked out in inches: Matplotlib's layout engines draw everything twice, and part a
colour bar from a map of fixed proportions.
"""

import warnings
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from PIL import Image

from hdsa._report.drawing.axes import number_axis
from hdsa._report.drawing.colours import INK, Colours

_DPI, _WIDTH, _TALLEST = 170, 11.0, 3.3
_LEFT, _RIGHT, _LINE, _BELOW, _BAR = 0.8, 0.35, 0.19, 0.57, 0.62
_STYLE = {
    "text.parse_math": False,
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.linewidth": 0.7,
    "legend.frameon": False,
    "legend.fontsize": 9,
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize"], 9),
    **dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor"], INK),
    **dict.fromkeys(["xtick.color", "ytick.color"], INK),
}

type _Area = tuple[float, float, float, float]


@dataclass(frozen=True)
class Panel:
    title: str
    draw: Callable[[Axes], None]
    # Height over width, where the drawing has proportions to keep.
    aspect: float | None = None
    colours: Colours | None = None
    # In inches, for a drawing without proportions.
    height: float = 2.3
    # False if the drawing keeps its own labels inside its area.
    has_margins: bool = True


@dataclass(frozen=True)
class Picture:
    path: Path
    is_narrow: bool


@contextmanager
def house_style() -> Iterator[None]:
    """Whatever the user's matplotlibrc says; and dollar signs in names start no formula."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def compose(panels: Sequence[Panel]) -> Figure:
    columns = _columns(panels)
    width = _WIDTH / max(columns, 2)
    cells = [_Cell(panel, width) for panel in panels]
    rows = [cells[start : start + columns] for start in range(0, len(cells), columns)]
    heads = [_LINE * max(len(cell.title) for cell in row) + 0.2 for row in rows]
    bodies = [max(cell.height + cell.below + cell.bar for cell in row) for row in rows]
    figure = Figure(figsize=(width * columns, sum(heads) + sum(bodies) + 0.05), dpi=_DPI)
    FigureCanvasAgg(figure)
    top = figure.get_figheight()
    for row, head, body in zip(rows, heads, bodies, strict=True):
        indent = (columns - len(row)) / 2
        for column, cell in enumerate(row):
            cell.place(figure, (indent + column) * width, top - head)
        top -= head + body
    return figure


def save(figure: Figure, path: Path) -> Picture:
    """Without an alpha channel and with run lengths alone, a file is as small in half the time."""
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    image = Image.frombuffer("RGBA", size, pixels).convert("RGB")
    image.save(path, dpi=(_DPI, _DPI), compress_type=zlib.Z_RLE)
    return Picture(path, is_narrow=figure.get_figwidth() < 0.75 * _WIDTH)


def _columns(panels: Sequence[Panel]) -> int:
    if len(panels) <= 2:
        return len(panels)
    is_wide = any((panel.aspect or 1) < 0.55 for panel in panels)
    return 2 if len(panels) == 4 or (is_wide and len(panels) % 3) else 3


class _Cell:
    """A panel with its title above, and its colour bar below."""

    def __init__(self, panel: Panel, room: float) -> None:
        self.panel, self.room = panel, room
        self.title = _wrapped(panel.title, room - 0.3)
        self.bar = _BAR if panel.colours else 0.0
        margins = (_LEFT, _RIGHT, _BELOW) if panel.has_margins else (0.05, 0.05, 0.05)
        left, right, self.below = margins
        self.width, self.height = room - left - right, panel.height
        if panel.aspect:
            self.width = min(self.width, (_TALLEST + _BELOW - self.below) / panel.aspect)
            self.height = self.width * panel.aspect
        self.left = left + (room - left - right - self.width) / 2

    def place(self, figure: Figure, left: float, top: float) -> None:
        axes = figure.add_axes(self._area(figure, left, top))
        self.panel.draw(axes)
        if self.panel.has_margins:
            self._make_room_for_labels(axes)
            axes.set_position(self._area(figure, left, top))
        middle = self.left + self.width / 2
        reach = max(map(_text_width, self.title)) / 2 + 0.1
        centre = left + min(max(middle, reach), self.room - reach)
        look: dict[str, Any] = {"ha": "center", "va": "bottom", "transform": figure.dpi_scale_trans}
        figure.text(centre, top + 0.12, "\n".join(self.title), size=10.5, **look)
        if colours := self.panel.colours:
            bottom = top - self.height - self.below - 0.13
            area = _from_inches(figure, left + middle - 1.2, bottom, 2.4, 0.11)
            _colour_bar(figure.add_axes(area), colours)

    def _area(self, figure: Figure, left: float, top: float) -> _Area:
        return _from_inches(figure, left + self.left, top - self.height, self.width, self.height)

    def _make_room_for_labels(self, axes: Axes) -> None:
        """Names and long numbers on the left axis narrow the drawing."""
        labels = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
        needed = max((_text_width(text, 9) for text in labels), default=0) + 0.2
        lack = max(needed + (0.25 if axes.get_ylabel() else 0) - self.left, 0)
        self.left, self.width = self.left + lack, self.width - lack
        if self.panel.aspect:
            self.height = self.width * self.panel.aspect


def _from_inches(figure: Figure, left: float, bottom: float, width: float, height: float) -> _Area:
    across, up = figure.get_size_inches()
    return left / across, bottom / up, width / across, height / up


def _colour_bar(axes: Axes, colours: Colours) -> None:
    bar = axes.figure.colorbar(
        ScalarMappable(colours.norm, colours.map), cax=axes, orientation="horizontal"
    )
    bar.set_label(colours.label, size=9, labelpad=2)
    bar.minorticks_off()
    number_axis(axes.xaxis)


def _text_width(text: str, size: float = 10.5) -> float:
    font = FontProperties(size=size)
    return RendererAgg(1, 1, _DPI).get_text_width_height_descent(text, font, False)[0] / _DPI


def _wrapped(text: str, room: float) -> list[str]:
    lines: list[str] = []
    for word in text.split(" "):
        if lines and _text_width(f"{lines[-1]} {word}") <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
