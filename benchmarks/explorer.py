"""The script time of a redraw, for every explorer of a built book: explorer.py [HTML_FOLDER]."""

import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Locator, sync_playwright

# What a drag costs: the controls, the integration, a share of the slow work and both plots, without
# the browser's painting. A parameter moves a little each time, or the last run would be reused.
_DRAG = """({view}, [values, repeats, final]) => new Promise(done => {
    const {name} = view.spec.controls.find(({name, choices}) => values[name] && !choices.length);
    const step = () => {
        if (repeats-- === 0) return done(clearTimeout(view.timer));
        view.set({...values, [name]: values[name] * (1 - 1e-6 * repeats)}, false);
        view.show(!final);
        requestAnimationFrame(step);
    };
    step();
})"""


class Redraw(NamedTuple):
    """Mean CPU milliseconds in a drag, at the defaults and at the slowest setting, and after it."""

    page: str
    default: float
    slowest: float
    setting: str
    released: float  # the one run at full accuracy, when the slider is let go at that setting


def _redraw(name: str, host: Locator, repeats: int = 30) -> Redraw:
    session = host.page.context.new_cdp_session(host.page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def script_seconds() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "ScriptDuration")

    def cost(changes: dict[str, float], final: bool) -> float:
        before = script_seconds()
        host.evaluate(_DRAG, [defaults | changes, repeats, final])
        return 1000 * (script_seconds() - before) / repeats

    spec = host.evaluate("host => host.view.spec")
    defaults = {control["name"]: control["value"] for control in spec["controls"]}
    cases = {label: changes for label, changes in spec["cases"] if changes}
    cases["defaults"] = {}
    times = {label: cost(changes, False) for label, changes in cases.items()}
    slowest = max(times, key=times.__getitem__)
    released = cost(cases[slowest], True)
    session.detach()
    return Redraw(name, times["defaults"], times[slowest], slowest, released)


def measure(html: Path) -> list[Redraw]:
    """Nothing, if there is no chromium on PATH."""
    if not (chromium := shutil.which("chromium")):
        return []
    found = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        for path in sorted(html.resolve().rglob("*.html")):
            if 'class="fw-explorer' not in path.read_text("utf-8"):
                continue
            page.goto(path.as_uri())
            page.evaluate("window.MathJax?.startup?.promise")
            found += [_redraw(path.stem, host) for host in page.locator(".fw-explorer").all()]
    return found


def table(redraws: list[Redraw]) -> str:
    head = "| Explorer | Redraw at its defaults | At its slowest setting | On letting go there |"
    rows = (
        f"| {r.page} | {r.default:.1f} ms | {r.slowest:.1f} ms ({r.setting}) "
        f"| {r.released:.1f} ms |"
        for r in redraws
    )
    return "\n".join([head, "|---|---|---|---|", *rows])


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "_build/html")
    if not (redraws := measure(folder)):
        raise SystemExit(f"this needs chromium on PATH, and a built book in {folder}")
    print(table(redraws))
