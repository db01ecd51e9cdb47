"""Drawing tools: axes, colours, markers, sheets and the 3D renderer."""

from hdsa._report.drawing.axes import exaggeration, number_axis
from hdsa._report.drawing.colours import BLUE, GREY, INK, ORANGE, PALE, Colours
from hdsa._report.drawing.frame import Frame
from hdsa._report.drawing.markers import draw_dots, draw_names, draw_ring, write_beside
from hdsa._report.drawing.renderer import RenderError, render
from hdsa._report.drawing.sheet import Panel, Picture, compose, house_style, save

__all__ = [
    "BLUE",
    "GREY",
    "INK",
    "ORANGE",
    "PALE",
    "Colours",
    "Frame",
    "Panel",
    "Picture",
    "RenderError",
    "compose",
    "draw_dots",
    "draw_names",
    "draw_ring",
    "exaggeration",
    "house_style",
    "number_axis",
    "render",
    "save",
    "write_beside",
]
