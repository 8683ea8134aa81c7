"""The live model: a widget in JupyterLab, and plain HTML that needs no kernel in the book."""

import base64
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from html import escape
from itertools import cycle, islice
from typing import Any

import anywidget
import numpy as np
import traitlets
from matplotlib.colors import to_hex
from numpy.typing import ArrayLike

from ...analysis.simulation import Trajectory, simulate
from ...binding import Bound
from ...errors import SolverError, require, unknown
from ...model import Model, system_of, trace_of
from ..naming import looks
from ..plots import draw_trajectory
from ..style import panels, png
from ..webs import draw_web
from . import javascript
from .controls import DURATION, Control, entries, parameter_controls
from .program import program

# What a page needs once. Every output brings it, and the book's build drops the repeats.
_STYLE = javascript.source("explorer.css")
STILL = "A picture of the default run. On the book's page, or once this cell is run, it is live:"
ASSETS = f"<style>{_STYLE}</style>{javascript.script('hosts.js', 'startPage')}"


class Explorer(anywidget.AnyWidget):
    """A model that the reader runs in the browser, with a control for every parameter.

    Parameters
    ----------
    model, x0, until
        The model, its initial densities and the duration of the run.
    parameters
        Name to meaning in words, to ``(meaning, low, high)`` for the slider's range, to
        ``(meaning, {label: value})`` for a switch, or to None to hold it fixed. An array shows
        only if it is named, whole or as ``"A[0, 1]"``. The page enforces the model's `limits`,
        or with ``(meaning, low, high, "only")`` that range. A meaning may end with a symbol, as
        in ``"trait $H_2$"``. What is left out comes from the model: see `looks`.
    featured
        The parameters that are not folded away; by default the first four.
    cases
        A button's label to the values that differ from the defaults, with ``"x0"`` and ``"until"``.
    names, palette
        Species to its name in words, and each species' colour; by default the model's.
    plane, log
        The two species of the phase plane, and whether densities start on a log scale.
    caption, alt
        What to try, and what the default run shows. Print gets a picture of that run.
    key
        The prefix of its values in the page's address; by default the class's name.
    web
        ``(places, links)``: each species to its ``(x, y)``, and pairs of a food and its consumer.
        The explorer is then compact: this diagram, the time plot and the featured controls.

    Attributes
    ----------
    values
        The present setting. Assign a dictionary to change some of it.

    Raises
    ------
    foodweb.errors.Untraceable
        If the rates cannot be written as equations. The message names the operation.
    """

    _esm = javascript.bundle("hosts.js") + "\nexport default { render };"
    _css = _STYLE
    spec = traitlets.Dict().tag(sync=True)
    values = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        model: Model,
        x0: ArrayLike,
        until: float,
        *,
        parameters: Mapping[str, Any] | None = None,
        featured: Sequence[str] | None = None,
        cases: Mapping[str, Mapping[str, Any]] | None = None,
        names: Mapping[str, str] | None = None,
        palette: Sequence[str] | None = None,
        plane: tuple[str, str] | None = None,
        log: bool = False,
        caption: str = "",
        alt: str = "The density of each species through time, at the default settings.",
        key: str | None = None,
        web: tuple[Mapping[str, tuple[float, float]], Sequence[tuple[str, str]]] | None = None,
    ) -> None:
        self.model, self.alt, species, look = model, alt, list(model.species), looks(model)
        places, links = self._web = web or ({}, [])
        names = {s: look[s].words for s in species if look[s].words not in ("", s)} | {
            **(names or {})
        }
        for name in set(names).union(plane or (), places, *links).difference(species):
            raise unknown("species", name, species)
        if plane is not None and len(plane) != 2:
            raise ValueError(f"plane must name two species, not {plane!r}")
        if web and len(places) < len(species):
            raise ValueError(f"web must give a place to each of {', '.join(species)}")
        labels = [f"{s}, {names[s]}" if s in names else s for s in species]
        words = [names.get(s, s) for s in species]
        palette = palette or [look[s].colour for s in species]
        controls = parameter_controls(model, parameters or {})
        self._parameters = [control.name for control in controls]
        start = self._expand({"x0": x0})
        require("x0", x0, "[0, inf)")
        self._expand({"until": until})  # refuses a list of times
        require("until", until, "(0, inf)")
        for name, (control, density) in zip(species, start.items(), strict=True):
            top = 5 * (density or max(np.ravel(x0)) or 1)
            meaning = f"{names.get(name, 'density')} at the start"
            symbol = f"{look[name].symbol or name}(0)"
            controls.append(Control(control, meaning, symbol, density, 0, float(top), "[0, inf)"))
        until = float(until)
        controls.append(Control(DURATION, "duration", "", until, until / 20, 5 * until, "(0, inf)"))
        self._controls = {control.name: control for control in controls}
        self._defaults = {control.name: control.value for control in controls}
        buttons = [(label, self._checked(self._expand(c))) for label, c in (cases or {}).items()]
        self._function = Bound(model, self._parameters)
        trace = trace_of(model, self._reachable([changes for _, changes in buttons]))
        first = self._parameters[:4] if featured is None else featured
        shown = [e for n in first for e in ([n] if n in self._controls else entries(model, n))]
        for name in set(shown).difference(self._controls):
            raise unknown("control", name, self._controls)
        definitions, python = program(model, list(self._controls))
        diagram = web and {
            "places": [places[s] for s in species],
            "links": [[species.index(s) for s in link] for link in links],
        }
        spec = {
            "key": key or type(model).__name__.lower(),
            "species": species,
            "labels": labels,
            "mentions": [
                w if words.count(w) == 1 else f"{w} {s}"
                for s, w in zip(species, words, strict=True)
            ],
            "colours": [to_hex(c) for c in islice(cycle(palette), len(species))],
            "controls": [control._asdict() for control in controls],
            "featured": shown,
            "cases": buttons,
            "code": javascript.rates(trace),
            "perCapita": trace.per_capita,
            "timed": any(trace.t in rate.free_symbols for rate in trace.rates),
            "definitions": definitions,
            "python": python,
            "diagram": diagram,
            "plane": [species.index(s) for s in plane or (species[0], species[:2][-1])],
            "log": log,
            "caption": caption,
        }
        super().__init__(spec=spec, values=self._defaults)

    def _expand(self, changes: Mapping[str, Any]) -> dict[str, float]:
        """The changes under the names of single controls."""
        found: dict[str, float] = {}
        for name, value in changes.items():
            if name == "x0":
                names = [f"{species}(0)" for species in self.model.species]
            else:
                names = [DURATION] if name == "until" else entries(self.model, name)
            if np.size(value) != len(names):
                raise ValueError(f"{name} must hold {len(names)} numbers, not {np.size(value)}")
            found.update(zip(names, map(float, np.ravel(value)), strict=True))
        return found

    def _checked(self, values: Mapping[str, float]) -> dict[str, float]:
        for name, value in values.items():
            if name not in self._controls:
                raise unknown("control", name, self._controls)
            control = self._controls[name]
            require(name, 1.0 * value, control.limits)
            if control.choices and value not in dict(control.choices).values():
                raise ValueError(f"{name} must be one of {dict(control.choices)}, not {value}")
        return {name: float(value) for name, value in values.items()}

    @traitlets.validate("values")
    def _merged(self, proposal: Any) -> dict[str, float]:
        return self.values | self._checked(proposal.value)

    def _split(self, values: Mapping[str, float]) -> tuple[list[Any], list[float], float]:
        """The parameters, the start and the duration."""
        *numbers, until = (self._defaults | dict(values)).values()
        count = len(self._parameters)
        return numbers[:count], numbers[count:], until

    def _reachable(self, buttons: list[dict[str, float]]) -> dict[str, list[float]]:
        """Each parameter's value at the defaults, at each button and at each end of a slider."""
        settings = [self._split(changes)[0] for changes in [{}, *buttons]]
        for control in map(self._controls.__getitem__, self._parameters):
            for end in dict(control.choices).values() or (control.low, control.high):
                setting = self._split({control.name: end})[0]
                with suppress(ValueError):  # the model refuses it beside the other defaults
                    self._function.moved(setting)
                    settings.append(setting)
        return {name: [row[k] for row in settings] for k, name in enumerate(self._parameters)}

    def simulate(self, values: Mapping[str, float] | None = None) -> Trajectory:
        """The run in Python at the present setting, or at the defaults changed by `values`."""
        p, x0, until = self._split(self.values if values is None else self._checked(values))
        return simulate(
            system_of(self._function.moved(p).model), x0, np.linspace(0, until, 1001), None
        )

    def html(self) -> str:
        """The explorer as a piece of a web page."""
        try:
            (places, links), colours = self._web, self.spec["colours"]
            figure, _ = panels(1, 2 if places else 1, height=2.8)
            if places:
                nodes = zip(self.model.species, colours, strict=True)
                draw_web(figure.axes[0], {s: (*places[s], colour) for s, colour in nodes}, links)
            ax = figure.axes[-1]
            draw_trajectory(ax, self.simulate({}), colours)
            ax.set_yscale("log" if self.spec["log"] else "linear")
            ax.set_ylim(bottom=max(ax.get_ylim()[0], 1e-12 * ax.dataLim.ymax))
            source = base64.b64encode(png(figure, 120)).decode()
            picture = f'<img src="data:image/png;base64,{source}" alt="{escape(self.alt)}">'
        except SolverError as error:
            picture = f"<p>The default run fails: {escape(str(error))}.</p>"
        return (
            '<div class="fw-explorer tex2jax_ignore mathjax_ignore" '
            f'data-spec="{escape(json.dumps(self.spec))}">{picture}'
            f'<p class="fw-caption">{STILL} {escape(self.spec["caption"])}</p></div>{ASSETS}'
        )

    def __repr__(self) -> str:
        return f"Explorer of {type(self.model).__name__}"

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, metadata = super()._repr_mimebundle_(**options) or ({}, {})
        return {**data, "text/html": self.html()}, metadata
