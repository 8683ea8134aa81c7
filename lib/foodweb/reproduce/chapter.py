"""What a notebook uses to publish its figures, tables and claims."""

import base64
import inspect
import os
import platform
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from ..errors import unknown
from ..model import Model
from . import _compat, cards, checks, claims, edits, lone, tables
from .checks import Check, Claim, NotTestable
from .parameters import read_parameters
from .sources import find_sources
from .tables import show_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOT_IN_NAMES = re.compile(r'[<>:"/\\|?*]' if os.name == "nt" else "/")  # of files
PACKAGES = ("foodweb", "numpy", "scipy", "matplotlib", "numba", "papermill", "jupyter-book")


def output_folder() -> Path:
    """Where this run writes: set by the command line, or else _output beside the notebook."""
    return Path(os.environ.get("FOODWEB_OUT") or "_output")


class Chapter(_compat.InlineClaims):
    """The figures and claims of one run of a notebook.

    A run is an experiment if its parameters are not those in book/expected, or if `compare` finds
    other equations. A claim that fails with an error is then reported as not testable. A notebook
    that runs outside any book meets the installed claims and records, and remarks on those that
    are not the ones it expects.

    Parameters
    ----------
    name
        The chapter's file name, without its ending.
    **parameters
        By default, the present values of the names in the notebook's ``parameters`` cell.
    """

    def __init__(self, name: str, /, **parameters: Any) -> None:
        if (running := os.environ.get("FOODWEB_CHAPTER") or name) != name:
            raise ValueError(f"this notebook must call Chapter({running!r}), not Chapter({name!r})")
        super().__init__()
        self.name, self._book = name, find_sources() / "book"
        self._alone = lone.is_alone(name)
        self._variables = sys._getframe(1).f_globals
        self._unfinished: dict[str, Any] = {}  # what a failed attempt left as it was
        if not parameters and self._notebook:
            names = list(read_parameters(self._notebook))
            if self._alone:  # the file may be the installed one, which can have more parameters
                names = [key for key in names if key in self._variables]
            parameters = {key: self._variable(key) for key in names}
        self.parameters = claims.jsonable(parameters)
        self.claims: dict[str, dict[str, Any]] = {}
        self.errors: list[Exception] = []
        self._differs: dict[str, bool] = {}
        self._stale_phrases: list[str] = []
        self._checks: dict[str, Claim] = {}
        self._check_files: dict[Path, bytes] = {}
        recorded = self._book / "expected" / f"{name}.json"
        known = recorded.exists() and not os.environ.get("FOODWEB_RECORD")
        self._expected = claims.read(recorded) if known else None
        self.changed = (
            claims.changed_parameters(self.parameters, self._expected) if self._expected else []
        )
        if self.changed:
            text = (
                f"This run changes {', '.join(self.changed)}. Figures and claims follow the new "
                "values, while the text describes the book's own run."
            )
            if self._alone:
                text += f" If you changed nothing, the book's own values have. {lone.pointer(name)}"
            self.note(text)

    @property
    def edited(self) -> bool:
        """Whether the notebook's equations differ from the published ones."""
        return any(self._differs.values())

    @property
    def experiment(self) -> bool:
        """Whether the equations or the parameters differ from the book's."""
        return self.edited or bool(self.changed)

    @property
    def score(self) -> str:
        """The verdicts on the paper so far, such as "12 reproduced, 2 corrected"."""
        counts = claims.tally(self.claims.values())
        return ", ".join(f"{counts[v]} {v}" for v in claims.VERDICTS if counts[v])

    @property
    def _lenient(self) -> bool:
        return checks.is_lenient(self.experiment)

    @property
    def _changes(self) -> dict[str, Any]:
        return {"parameters": self.changed, "equations": self.edited}

    @property
    def _notebook(self) -> Path | None:
        """The file that is running, as the command line or JupyterLab names it, or the book's."""
        session = Path(os.environ.get("JPY_SESSION_NAME", "")).name
        file = f"{self.name}.ipynb"
        places = (os.environ.get("FOODWEB_NOTEBOOK", ""), session, file, str(self._book / file))
        return next((p for p in map(Path, places) if p.suffix == ".ipynb" and p.is_file()), None)

    def _variable(self, name: str) -> Any:
        if name in self._unfinished and self._variables.get(name) is self._unfinished[name]:
            raise NotTestable(f"it needs {name}, which this run could not compute")
        if name not in self._variables:
            hint = str(unknown("variable", name, self._variables)).partition(" Known: ")[0]
            raise NameError(f"{hint} Has the cell that sets it been run?")
        return self._variables[name]

    def _path(self, file: str) -> Path:
        folder = output_folder() / "figures" / self.name
        folder.mkdir(parents=True, exist_ok=True)
        return folder / NOT_IN_NAMES.sub("-", file)

    def _address(self, file: str) -> str:
        folder = ".." if os.environ.get("FOODWEB_OUT") else "_output"
        return quote(f"{folder}/figures/{self.name}/{NOT_IN_NAMES.sub('-', file)}")

    def _links(self, stem: str, endings: list[str]) -> str:
        links = (
            f'<a href="{self._address(f"{stem}.{e}")}" download>{e.upper()}</a>' for e in endings
        )
        return f'<span class="fw-downloads">{" ".join(links)}</span>'

    def _cannot_follow(self, what: str, fixed: str) -> bool:
        if fixed and self.edited:
            self.note(f"{what} does not follow the edited equations: {fixed.rstrip('.')}.")
        return bool(fixed) and self.edited

    def compare(self, model: Model, published: Model, *methods: str) -> None:
        """Say so if the notebook's `model` has other equations than the `published` one.

        Their rates are compared, and any further `methods` that take the densities.
        """
        name = type(model).__name__
        key = f"{name} {published.parameters}"
        self._differs[key] = not edits.same_equations(model, published, methods)
        if self._differs[key]:
            self.note(
                f"The equations of {name} differ from the published ones. Figures and claims "
                "follow them, or say that they cannot. The text describes the book's own run."
            )

    def figure(
        self,
        label: str,
        figure: "Figure",
        data: tables.Data | None,
        *,
        alt: str,
        caption: str = "",
        fixed: str = "",
    ) -> None:
        """Show a figure, and write it as PNG and SVG with its numbers as CSV.

        Parameters
        ----------
        label
            As in the paper (``"2"``, ``"B1"``), or a word for a figure of the book's own.
        data
            Column name to values, or a list of such blocks. The values of a block are broadcast
            together, so a scalar repeats. None for a diagram.
        alt, caption
            Plain text: what the picture shows, for those who cannot see it, and its title.
        fixed
            Why the figure cannot follow an edit to the equations, if it cannot.
        """
        from .figures import save

        numbered = re.fullmatch(r"[A-Za-z]?\d+", label)
        stem = f"fig{label.lower()}" if numbered else f"fig-{label}"
        if "fig" in self._unfinished and self._unfinished["fig"] is figure:
            return  # left from an earlier cell, as the attempt to draw this one failed
        stamp = claims.describe(self._changes) or "Run as an experiment" * self._lenient
        if self._cannot_follow("This figure", fixed):
            stamp = "Drawn from the published equations, not the edited ones"
        picture = save(figure, self._path(stem), stamp)
        if data is not None:
            tables.write_csv(self._path(f"{stem}.csv"), data)
        title = f"<b>Figure {label.upper()}.</b> " if numbered else ""
        links = self._links(stem, ["png", "svg"] + ["csv"] * (data is not None))
        source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
        alt, caption = " ".join(alt.split()), " ".join(caption.split())
        alt = f"{stamp}. In the book's own run: {alt}" if stamp else alt
        inner = (
            f'<figure id="{escape(stem)}">'
            f'<a href="{self._address(f"{stem}.png")}" title="Open at full size">'
            f'<img src="{source}" alt="{escape(alt)}" width="720"></a>'
            f"<figcaption>{title}{tables.rich(caption)} {links}</figcaption></figure>"
        )
        show_html(tables.block("fw-figure", inner))

    def table(self, data: tables.Data, label: str = "", *, fixed: str = "") -> None:
        """Show a table; `data` and `fixed` are as for `figure`. With a `label`, write a CSV too."""
        self._cannot_follow("This table", fixed)
        data = tables.columns(data) if label else data
        if label:
            tables.write_csv(self._path(f"table{label}.csv"), data)
        show_html(
            tables.table_html(data) + (self._links(f"table{label}", ["csv"]) if label else "")
        )

    def parameter_table(self, model: Model, /, **symbols: str | None) -> None:
        """Show the meanings and present values of the ``parameters`` cell's names that `model` has.

        A keyword adds a row with that symbol, as in ``m_high="m_g"``. None leaves a row out.
        """
        from ..display.naming import Look, looks, sentence

        cell = read_parameters(self._notebook) if self._notebook else {}
        for name in symbols.keys() - cell.keys() if cell else ():
            raise unknown("parameter", name, cell)
        shown = {name: looks(model)[name] for name in model.parameters}
        shown |= {name: Look("", symbol or "") for name, symbol in symbols.items()}
        rows = []
        for name, parameter in cell.items():
            if name in shown and name in self._variables and symbols.get(name, "") is not None:
                value = tables.rich(tables.show(self._variable(name)))
                meaning = tables.rich(sentence(parameter.meaning))
                rows.append([shown[name].html, meaning, value, f"<code>{name}</code>"])
        show_html(tables.grid(["Symbol", "Meaning", "Value", "In the code"], rows))

    def note(self, text: str) -> None:
        """Show a remark about this run, in plain text."""
        show_html(tables.note(text))

    def says(self, *phrases: str) -> None:
        """Declare phrases of the prose that hold computed numbers. A default run must find each."""
        text = edits.prose(self._notebook) if self._notebook else ""
        if stale := [phrase for phrase in phrases if not edits.contains(text, phrase)]:
            self._stale_phrases += [] if self._lenient else stale
            quoted = "; ".join(f"“{phrase.replace('$', '')}”" for phrase in stale)
            text = f"For this run, the text should read: {quoted}."
            unexplained = self._alone and not self.experiment
            self.note(f"{text} {lone.pointer(self.name)}" if unexplained else text)

    @contextmanager
    def attempt(self, what: str, *, sets: Iterable[str] | None = None) -> Iterator[None]:
        """Guard a part that an experiment can leave undefined. The default run still fails.

        Parameters
        ----------
        what
            The part in words, such as ``"The live model"``.
        sets
            The variables that it sets for claims, and ``fig`` if that is shown later. If it
            fails before it sets one, the claims that need it are not testable and the figure is
            left out. By default, all that the ``with`` statement assigns.
        """
        if sets is None:
            sets = _compat.assigned_by(sys._getframe(2).f_code)
        names = sets.split() if isinstance(sets, str) else sets
        before = {name: self._variables.get(name) for name in names}
        try:
            yield
        except Exception as error:
            self.note(self._excuse(what, error))
            self._unfinished.update(before)
        else:
            self._unfinished = {k: v for k, v in self._unfinished.items() if k not in before}

    def _excuse(self, what: str, error: Exception) -> str:
        if not self._lenient:
            raise error
        return checks.excuse(what, error, self.errors)

    def _declared(self) -> dict[str, Claim]:
        files = checks.sources(self._book / "claims", self.name)
        if files != self._check_files:
            self._checks, self._check_files = checks.load(self._book / "claims", self.name), files
        return self._checks

    def judge(self, id: str, /, **inputs: Any) -> dict[str, Any]:
        """Test a claim of book/claims, and return its entry without showing or keeping it."""
        if id not in (declared := self._declared()):
            if self._alone:
                return lone.gone(id)
            raise unknown("claim", id, declared)
        claim = declared[id]
        if claim.test is None:
            return claim.entry(claim.reason)
        if claim.fixed and self.edited:
            return claim.entry(f"It cannot follow the edited equations: {claim.fixed.rstrip('.')}.")
        try:
            wanted = inspect.signature(claim.test).parameters.values()
            given = {
                p.name: inputs[p.name] if p.name in inputs else self._variable(p.name)
                for p in wanted
                if p.name in inputs or p.default is p.empty
            }
            return claim.entry(claim.test(**given))
        except NotTestable as lack:
            when = " in this run" * self._lenient
            return claim.entry(f"Not testable{when}: {str(lack).rstrip('.')}.")
        except Exception as error:
            error.add_note(f"in the check of claim {id}, {claim.test.__name__}")
            misnamed = isinstance(error, NameError)  # which no experiment explains
            if self._alone and (misnamed or not self.experiment):
                return lone.unable(claim, error, self.errors)
            if misnamed:
                raise
            return claim.entry(self._excuse("This", error))

    def check(self, *ids: str, **inputs: Any) -> None:
        """Test these claims of book/claims and show their cards.

        Each argument of a claim's function takes the notebook's variable of that name, unless
        `inputs` gives another value.
        """
        entries = {id: self.judge(id, **inputs) for id in ids}
        self.claims.update(entries)
        tests = {id: claim.test for id, claim in self._checks.items() if id in ids and claim.test}
        used = [name for test in tests.values() for name in inspect.signature(test).parameters]
        for name in sorted(inputs.keys() - used):
            if not self._alone:
                raise unknown("input", name, dict.fromkeys(used))
            self.note(f"These claims no longer take {name}. {lone.pointer(self.name)}")
        links = {id: self._code(test) for id, test in tests.items()}
        stack = cards.stack(cards.full(entry, links.get(id, "")) for id, entry in entries.items())
        show_html(stack + lone.remarks(self.name, entries.values(), self.experiment))
        if self._alone and ids == _compat.SURVIVAL and self._notebook:
            _compat.spare_survival_table(self.claims, self._notebook)

    def _code(self, test: Check) -> str:
        """Write out the file that checks a claim, and return the address of its function."""
        code = inspect.unwrap(test).__code__
        source = Path(code.co_filename)
        page = self._path(f"checks-{source.stem}.html")
        if not page.exists() or page.stat().st_mtime <= source.stat().st_mtime:
            page.write_text(cards.listing(source), "utf-8")
        return f"{self._address(page.name)}#L-{code.co_firstlineno}"

    def _account_for_unchecked_claims(self) -> None:
        if self._alone and self._expected:
            added = [c["id"] for c in self._expected["claims"] if c["id"] not in self.claims]
            if added:
                self.note(f"The book also checks {', '.join(added)}. {lone.pointer(self.name)}")
            return
        for id in (id for id in self._checks if id not in self.claims):
            reason = self._excuse("This", NotTestable(f"the notebook never checks claim {id}"))
            self.claims[id] = self._checks[id].entry(reason)

    def finish(self) -> None:
        """Write the claims file and, in an experiment, list the changed verdicts. Call it last."""
        if self._unreported:
            self.report()
        self._account_for_unchecked_claims()
        ledger: claims.Ledger = {
            "format": claims.FORMAT,
            "parameters": self.parameters,
            "experiment": self._changes,
            "stale": self._stale_phrases,
            "versions": {"python": platform.python_version(), **{p: version(p) for p in PACKAGES}},
            "claims": sorted(self.claims.values(), key=lambda c: (len(c["id"]), c["id"])),
        }
        unexplained = self._lenient and not self.experiment
        if unexplained and self._expected and claims.differences(ledger, self._expected):
            ledger["experiment"] = {**self._changes, "results": True}
        claims.write(output_folder() / "claims" / f"{self.name}.json", ledger)
        if not self._checks:  # prose with MyST roles may ask for these
            self.quote(score=self.score, claims=len(self.claims))
        marker = output_folder() / "figures" / self.name / "EXPERIMENT.txt"
        marker.unlink(missing_ok=True)
        if (changes := claims.describe(ledger["experiment"])) and marker.parent.is_dir():
            marker.write_text(f"{changes}\n{self.parameters}\n", "utf-8")
        if self._lenient and self._expected:
            lines = claims.changed_verdicts(ledger, self._expected) or ["No verdict changed."]
            show_html("".join(map(tables.note, lines)))
