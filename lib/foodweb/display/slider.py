"""A slider that is a live widget in JupyterLab and works in a static page without a kernel."""

import base64
import html
import json
from collections.abc import Callable, Iterable
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

from .explorer.javascript import script
from .style import freeze_layout, png

DPI = 120


class Slider(widgets.VBox):
    """One picture for each value of a parameter, and a slider that moves between them.

    Every frame gets the same layout and axis limits, wide enough for all of them.

    Parameters
    ----------
    draw
        Takes a value and returns a figure made by `panels`.
    values
        The slider's positions. Each costs about 25 kB of page.
    label
        The parameter in words, as plain text.
    alt
        What the pictures show, for readers who cannot see them.
    start
        The slider begins at the value nearest to this; by default at the first.
    """

    def __init__(
        self,
        draw: Callable[[Any], Figure],
        values: Iterable[Any],
        *,
        label: str,
        alt: str,
        start: float | None = None,
    ) -> None:
        values = list(values)
        if len(values) < 2:
            raise ValueError("values must hold at least two positions for the slider")
        self.label, self.alt = label, alt
        self.texts = [v if isinstance(v, str) else f"{v:.4g}" for v in values]
        self.frames = _frames([draw(value) for value in values])
        first = 0 if start is None else int(np.abs(np.array(values) - start).argmin())
        self.control = widgets.SelectionSlider(
            options=[(text, k) for k, text in enumerate(self.texts)],
            value=first,
            description=label,
            style={"description_width": "initial"},
            layout={"width": "min(100%, 720px)"},
        )
        self.picture = widgets.Image(value=self.frames[first], layout={"width": "min(100%, 720px)"})
        self.control.observe(self._show, "value")
        super().__init__([self.control, self.picture])

    def _show(self, change: Any) -> None:
        self.picture.value = self.frames[change.new]

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        sources = [f"data:image/png;base64,{base64.b64encode(f).decode()}" for f in self.frames]
        k, escape = self.control.value, html.escape
        frames = json.dumps(list(zip(self.texts, sources, strict=True))).replace("<", r"\u003c")
        page = (
            '<div class="fw-slider"><label class="tex2jax_ignore mathjax_ignore">'
            f"<span>{escape(self.label)}: "
            f"<output>{escape(self.texts[k])}</output></span>"
            f'<input type="range" min="0" max="{len(sources) - 1}" value="{k}"></label>'
            f'<img src="{sources[k]}" alt="{escape(self.alt)}">'
            "<small>If the slider does not move, run this cell.</small>"
            f'<script type="application/json">{frames}</script></div>'
            + script("frames.js", "startSliders")
        )
        bundle = super()._repr_mimebundle_(**options)
        return {**bundle, "text/plain": f"Slider: {self.label}", "text/html": page}


def _frames(figures: list[Figure]) -> list[bytes]:
    if len({len(figure.axes) for figure in figures}) > 1:
        raise ValueError("draw must return the same panels for every value")
    stacks = list(zip(*(figure.axes for figure in figures), strict=True))
    for stack in stacks:
        for name in ("xlim", "ylim"):
            limits = np.array([getattr(ax, f"get_{name}")() for ax in stack])
            if (limits != limits[0]).any():
                widest = (limits.min(), limits.max())
                for ax in stack:
                    ax.set(**{name: widest if limits[0, 0] < limits[0, 1] else widest[::-1]})
    freeze_layout(figures[0])
    for model, *others in stacks:
        for ax in others:
            ax.set_position(model.get_position(original=True))
    for figure in figures[1:]:
        figure.set_layout_engine(None)
    return [png(figure, DPI) for figure in figures]
