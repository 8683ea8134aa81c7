"""A notebook's parameters: read from its tagged cell, and checked before anything runs.

Each line of the cell is ``name = literal  # meaning, in (0, 1]``. The comment may end with an
interval, or with choices such as ``in {linear, saturating}``. The literal gives the type, and a
name that ends in ``_file`` holds a path.
"""

import ast
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import INTERVAL, require, unknown
from .sources import read_notebook
from .terminal import say

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_IN = r"(?<!\bas )\bin "
_ARITHMETIC = ast.Constant | ast.BinOp | ast.UnaryOp | ast.operator | ast.unaryop


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any
    comment: str

    @property
    def meaning(self) -> str:
        """The comment without the interval or the choices that end it."""
        return re.sub(rf",? *{_IN}({INTERVAL.pattern}|\{{.*\}})$", "", self.comment)

    def parse(self, text: str) -> Any:
        """The value that `text` from the command line stands for."""
        value = self._convert(text)
        if interval := re.search(f"{_IN}({INTERVAL.pattern})", self.comment):
            require(self.name, value, interval[1])
        choices = re.search(_IN + r"\{(.*)\}$", self.comment)
        if choices and str(value) not in (options := re.split(r"\s*,\s*", choices[1].strip())):
            raise unknown(self.name, str(value), options)
        if self.name.endswith("_file") and value:
            path = Path(value).expanduser().resolve()
            if not path.is_file():
                raise ValueError(f"{self.name}: there is no file {value}")
            return str(path)
        return value

    def _convert(self, text: str) -> Any:
        kind = type(self.default)
        try:
            if kind is str:
                return text
            if kind is bool:
                return _TRUTH[text.lower()]
            if kind is int:
                if not float(text).is_integer():
                    raise ValueError
                return int(text) if text.isdigit() else int(float(text))
            if kind is float:
                if float(text) != float(text):
                    raise ValueError
                return float(text)
            value = ast.literal_eval(text)
            if self.default is not None and not isinstance(value, kind):
                raise ValueError
            return value
        except (ValueError, KeyError, SyntaxError):
            wanted = {bool: "true or false", int: "a whole number", float: "a number"}
            like = wanted.get(kind, f"a value like {self.default!r}")
            raise ValueError(f"{self.name} must be {like}, not {text!r}") from None


def read_parameters(notebook: Path) -> dict[str, Parameter]:
    """The parameters that a notebook offers, by name."""
    try:
        cells = read_notebook(notebook)["cells"]
        source = "\n".join(
            "".join(c["source"]) for c in cells if "parameters" in c["metadata"].get("tags", [])
        )
        statements = ast.parse(source).body
    except (ValueError, KeyError, SyntaxError) as error:
        raise ValueError(f"cannot read the parameters of {notebook}: {error}") from None
    found, lines = {}, source.split("\n")
    for node in statements:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value is not None:
            name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
            try:
                default = _constant(node.value)
            except (ValueError, TypeError, ArithmeticError):
                continue  # a derived value, which an override would not reach
            rest = lines[(node.end_lineno or 1) - 1].encode()[node.end_col_offset :].decode()
            found[name] = Parameter(name, default, rest.strip(" #"))
    return found


def _constant(node: ast.expr) -> Any:
    """The value of a literal, or of arithmetic on numbers such as 1 / 7."""
    if all(isinstance(part, _ARITHMETIC) for part in ast.walk(node)):
        return eval(ast.unparse(node))
    return ast.literal_eval(node)


def parse_overrides(known: Mapping[str, Parameter], pairs: Iterable[list[str]]) -> dict[str, Any]:
    """Checked values for the (name, text) pairs of the command line."""
    values = {}
    for name, text in pairs:
        if name not in known:
            raise unknown("parameter", name, known)
        if name in values:
            say(f"{name} is given twice; using {text}")
        values[name] = known[name].parse(text)
    if values.get("abundance_file"):
        _check_table({name: p.default for name, p in known.items()} | values)
    return values


def _check_table(values: Mapping[str, Any]) -> None:
    """Read the table of counts as the notebook will, so that a mistake shows before a long run."""
    from ..abundances import read_abundances

    arguments = ("decimal", "skip", "taxa", "encoding", "sheet")
    options = {a: values[f"abundance_{a}"] for a in arguments if values.get(f"abundance_{a}")}
    if isinstance(options.get("skip"), str):
        options["skip"] = [name for name in options["skip"].split(",") if name.strip()]

    def as_flags(message: object) -> str:
        return re.sub(rf"\b({'|'.join(arguments)})= ?", r"-p abundance_\1 ", str(message))

    try:
        with warnings.catch_warnings(record=True, action="always") as remarks:
            samples = read_abundances(values["abundance_file"], **options)
    except ValueError as error:
        raise ValueError(as_flags(error)) from None
    for remark in remarks:
        say(as_flags(remark.message))
    if values.get("abundance_sample") and values["abundance_sample"] not in samples:
        message = str(unknown("sample", values["abundance_sample"], samples))
        raise ValueError(message.partition(" Known: ")[0])
