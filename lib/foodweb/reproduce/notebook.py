"""Run one notebook with papermill. Each runs in a process of its own, which is given a job file.

This runs as a script and imports nothing from foodweb, which only the kernel needs to load.
"""

import ast
import pickle
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError

WIDGET = "application/vnd.jupyter.widget-view+json"
INJECTED = "injected-parameters"
COLOUR = re.compile(r"\x1b\[[\d;]*m")
KERNEL_OPTIONS = [
    "--HistoryManager.enabled=False",
    # The notebook can import the scripts beside it, but they cannot hide an installed package.
    "--IPKernelApp.ignore_cwd=True",
    "--IPKernelApp.exec_lines=__import__('sys').path.append(__import__('os').getcwd())",
]


class _ThisPython(KernelSpecManager):
    """Use the running interpreter, whatever kernels the user has or has not registered."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        launch = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=[*launch, *KERNEL_OPTIONS], language="python")


class _Manager(AsyncKernelManager):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options, kernel_spec_manager=_ThisPython())


def execute(source: Path, target: Path, parameters: dict, timeout: int, progress: Path) -> str:
    """Run `source` and save it as `target`, however far it gets. Returns what went wrong, or ""."""
    notebook = _prepared(source, parameters)
    cells, position, current = notebook.cells, 0, None

    def started(**running: Any) -> None:
        nonlocal notebook, cells
        notebook = running["notebook"]  # papermill's own copy, which it returns only on success
        cells = list(notebook.cells)  # without the banners that papermill adds after an error

    def starting(cell: Any, cell_index: int) -> None:
        nonlocal position, current
        if cell.cell_type == "code":
            current = cell
            position += INJECTED not in cell.metadata.get("tags", [])
            progress.write_text(str(position), "ascii")

    def failure(cause: str) -> str:
        if current is None:
            return f"the notebook did not start: {cause}"
        line = next((s for s in current.source.splitlines() if s.strip()), "")
        shown = [o.text[-2000:] for o in current.outputs if o.output_type == "stream"]
        shown += [_short(frame) for o in current.outputs for frame in o.get("traceback", [])]
        text = "\n".join([f"code cell {position}, which starts `{line[:70]}`: {cause}", *shown])
        return COLOUR.sub("", text)

    try:
        # Papermill raises for an error that a tag allows, and not for sys.exit(0). See below.
        with suppress(papermill.PapermillExecutionError):
            papermill.execute_notebook(
                notebook,  # not its path, whose braces papermill would take for a template
                None,
                kernel_name="python3",
                cwd=source.parent,
                progress_bar=False,
                start_timeout=180,
                execution_timeout=timeout,
                kernel_manager_class=_Manager,
                on_notebook_start=started,
                on_cell_start=starting,
            )
        if current is not None and current.metadata.papermill.exception:
            errors = (o for o in current.outputs if o.output_type == "error")
            cause = next((f"{o.ename}: {o.evalue}" for o in errors), "it was aborted")
            return failure("it ended the notebook early" if "SystemExit:" in cause else cause)
    except CellTimeoutError:
        return failure(f"still running after {timeout} s; --timeout allows it longer")
    except DeadKernelError:
        return failure("the kernel died")
    finally:
        notebook.cells = cells
        nbformat.write(_portable(notebook), target)
    return ""


def _short(frame: str) -> str:
    """A frame of a traceback: a cell's in full, and a file's as its place and the marked line."""
    lines = COLOUR.sub("", frame).splitlines()
    if lines and lines[0].startswith("File "):
        lines[1:] = [line for line in lines if re.match(r"-*> ", line)]
    return "\n".join(lines)


def _prepared(source: Path, parameters: dict) -> Any:
    """The notebook with these overrides, and no earlier ones, after each cell of parameters.

    Papermill would serve only the first such cell, and would write a tuple or a set as text.
    """
    notebook = nbformat.v4.upgrade(nbformat.read(source, as_version=4))
    lines = ["# Parameters", *(f"{name} = {_code(value)}" for name, value in parameters.items())]
    cells = []
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if INJECTED not in tags:
            cells.append(cell)
        if parameters and "parameters" in tags:
            cells.append(nbformat.v4.new_code_cell("\n".join(lines), metadata={"tags": [INJECTED]}))
    notebook.cells = cells
    return notebook


def _code(value: Any) -> str:
    """Python for a literal. Outside its strings, `repr` writes infinity as an unknown name."""
    tree = ast.parse(repr(value))
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and node.id == "inf":
            node.id = "float('inf')"
    return ast.unparse(tree)


def _portable(notebook: Any) -> Any:
    """Drop machine paths, timings and the widget state, which no longer has a kernel behind it."""
    for key in ("papermill", "widgets"):
        notebook.metadata.pop(key, None)
    for cell in notebook.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)
            if output.get("name") == "stderr":
                output.text = re.sub(r"(?m)^.*ipykernel_\d+[\\/]\d+\.py:", "Line ", output.text)
    return notebook


if __name__ == "__main__":
    job = Path(sys.argv[1])
    problem = execute(**pickle.loads(job.read_bytes()))
    job.with_suffix(".problem").write_text(problem, "utf-8", "backslashreplace")
