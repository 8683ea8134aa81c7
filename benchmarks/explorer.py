"""The script time of a redraw, for every explorer of a built book: explorer.py [HTML_FOLDER]."""

import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Locator, sync_playwright

# What a drag costs: the controls, the integration, a share of the slow work and both plots, without
# the browser's painting. A parameter moves a little each time, or the last run would be reused.
_DRAG = """({view}, [values, repeats]) => new Promise(done => {
    const {name} = view.spec.controls.find(({name, choices}) => values[name] && !choices.length);
    const step = () => {
        if (repeats-- === 0) return done(clearTimeout(view.timer));
        view.set({...values, [name]: values[name] * (1 - 1e-6 * repeats)}, false);
        requestAnimationFrame(step);
    };
    step();
})"""


class Redraw(NamedTuple):
    """Mean CPU milliseconds of one explorer, at its defaults and at its slowest setting."""

    page: str
    default: float
    slowest: float
    setting: str


def _redraw(name: str, host: Locator, repeats: int = 30) -> Redraw:
    session = host.page.context.new_cdp_session(host.page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def script_seconds() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "ScriptDuration")

    spec, times = host.evaluate("host => host.view.spec"), []
    defaults = {control["name"]: control["value"] for control in spec["controls"]}
    for label, changes in [("defaults", {}), *spec["cases"]]:
        before = script_seconds()
        host.evaluate(_DRAG, [defaults | changes, repeats])
        times.append((1000 * (script_seconds() - before) / repeats, label))
    session.detach()
    return Redraw(name, times[0][0], *max(times))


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
    head = "| Explorer | Redraw at its defaults | At its slowest setting |\n|---|---|---|"
    rows = (
        f"| {r.page} | {r.default:.1f} ms | {r.slowest:.1f} ms ({r.setting}) |" for r in redraws
    )
    return "\n".join([head, *rows])


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "_build/html")
    if not (redraws := measure(folder)):
        raise SystemExit(f"this needs chromium on PATH, and a built book in {folder}")
    print(table(redraws))
