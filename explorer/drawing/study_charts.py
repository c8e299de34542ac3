"""A study's plots as HoloViews charts, for the dashboard and for the figure that `pspin study` writes."""

import re
from collections.abc import Mapping
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh import layouts
from bokeh.embed import file_html
from bokeh.resources import INLINE

from engine.arrays import Array
from engine.studies.summary import Plot, Point, Summary
from explorer.drawing.palette import PALETTES

_COLOURS = ("B", "C", "A", "violet", "focus", "ink")
_MARKERS = ("circle", "square", "diamond", "triangle", "inverted_triangle", "hex")
_DASHES = ("solid", "solid", (6, 3), (2, 3))
_PAGE = """{% block contents %}<main style="font: 16px/1.4 system-ui, sans-serif; margin: 16px auto; max-width: 1200px">
<h1 style="font-size: 20px">{{ title | e }}</h1>{{ super() }}
{% for line in lines %}<p style="margin: 4px 0">{{ line | e }}</p>{% endfor %}</main>{% endblock %}"""


def positions(plot: Plot) -> list[tuple[Array, float]]:
    """For each series, rows of x, y and error as drawn, and the width of its bars, which stand side by side."""
    levels = np.unique([point.x for series in plot.series for point in series.points])
    width = 0.8 * (np.diff(levels).min() if len(levels) > 1 else 4) / len(plot.series)
    return [
        (
            np.reshape([point[:3] for point in series.points], (-1, 3))
            + np.array([(k - (len(plot.series) - 1) / 2) * width * (series.style == "bars"), 0, 0]),
            width,
        )
        for k, series in enumerate(plot.series)
    ]


def ranges(plot: Plot) -> tuple[tuple[float, float], tuple[float, float]]:
    rows = np.nan_to_num(np.concatenate([rows for rows, _ in positions(plot)]))
    values = {"x": rows[:, 0].tolist(), "y": [*(rows[:, 1] - rows[:, 2]), *(rows[:, 1] + rows[:, 2])]}
    if reference := plot.reference:
        values[reference.axis] += [reference.value - reference.error, reference.value + reference.error]
    has_bars = plot.series[0].style == "bars"

    def padded(numbers: list[float], before: float, after: float) -> tuple[float, float]:
        low, high = min(numbers, default=0.0), max(numbers, default=1.0)
        span = high - low or abs(high) / 10 or 1.0
        return low - before * span, high + after * span

    # The room on top is for the legend.
    return padded(values["x"], 0.06, 0.06), padded(values["y"] + [0.0] * has_bars, 0.08 * (not has_bars), 0.3)


def nearest_point(plot: Plot, x: float, y: float) -> Point | None:
    (left, right), (bottom, top) = ranges(plot)
    candidates = [
        (
            np.hypot(
                (row[0] - x) / (right - left),
                (y - (np.clip(y, 0, row[1]) if series.style == "bars" else row[1])) / (top - bottom),
            ),
            point,
        )
        for series, (rows, _) in zip(plot.series, positions(plot), strict=True)
        for row, point in zip(rows, series.points, strict=True)
        if point.samples
    ]
    gap, point = min(candidates, key=lambda pair: pair[0], default=(np.inf, None))
    return point if gap < 0.04 else None


def overlay(plot: Plot, colours: Mapping[str, str]) -> Any:
    x_range, y_range = ranges(plot)
    x, y = hv.Dimension("x", label=plot.x_label, range=x_range), hv.Dimension("y", label=plot.y_label, range=y_range)
    layers = []
    if reference := plot.reference:
        line = (
            [(end, reference.value) for end in x_range]
            if reference.axis == "y"
            else [(reference.value, end) for end in y_range]
        )
        layers.append(
            hv.Curve(line, x, y, label=f"published: {reference.label}").opts(color=colours["muted"], line_dash="dashed")
        )
        if reference.axis == "y":
            band = [(end, reference.value - reference.error, reference.value + reference.error) for end in x_range]
            layers.append(hv.Area(band, x, [y, "top"]).opts(color=colours["muted"], alpha=0.13, line_alpha=0))
    for k, (series, (rows, width)) in enumerate(zip(plot.series, positions(plot), strict=True)):
        colour = colours[_COLOURS[k % len(_COLOURS)]]
        if series.style == "bars":
            boxes = np.column_stack([rows[:, 0] - width / 2, 0 * rows[:, 1], rows[:, 0] + width / 2, rows[:, 1]])
            layers.append(
                hv.Rectangles(boxes, [x, y, "x1", "y1"], label=series.label).opts(
                    color=colour, line_alpha=0, show_legend=True
                )
            )
        elif series.style == "fit":
            layers.append(
                hv.Curve(rows[:, :2], x, y, label=series.label).opts(
                    color=colour, line_dash=_DASHES[k % 4], line_width=2
                )
            )
        else:
            layers += [hv.Curve(rows[:, :2], x, y).opts(color=colour, line_width=1.5)] * (series.style == "joined")
            layers.append(
                hv.Scatter(rows[:, :2], x, y, label=series.label).opts(
                    color=colour, size=10, marker=_MARKERS[k % len(_MARKERS)]
                )
            )
        known = rows[np.isfinite(rows[:, 2])]
        whiskers = np.column_stack([known[:, 0], known[:, 1] - known[:, 2], known[:, 0], known[:, 1] + known[:, 2]])
        layers.append(
            hv.Segments(whiskers, [x, y, "x1", "y1"]).opts(
                color=colours["ink"] if series.style == "bars" else colour, line_width=2
            )
        )
    return hv.Overlay([layer.opts(framewise=True) for layer in layers]).opts(legend_position="top_right")


def figure_page(summary: Summary, title: str) -> str:
    """A page that needs no network. Its save button gives SVG."""
    look = {"width": 1200 // len(summary.plots), "height": 540, "fontscale": 1.3, "show_grid": True}
    figures = [hv.render(overlay(plot, PALETTES["light"]).opts(**look), "bokeh") for plot in summary.plots]
    for figure in figures:
        figure.output_backend = "svg"
        figure.legend.update(background_fill_alpha=0, border_line_color=None, spacing=0, padding=2, margin=4)
    lines = [*summary.statements, *summary.warnings]
    page = file_html(layouts.row(figures), INLINE, title, template=_PAGE, template_variables={"lines": lines})
    # Bokeh links the scripts of every model that Panel has defined, used or not.
    return re.sub(r'<script [^>]*src="[^"]*"[^>]*></script>', "", page)
