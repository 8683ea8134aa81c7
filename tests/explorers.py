"""Driving an explorer in a browser, and holding what it shows against Python."""

import json

import numpy as np

from foodweb.errors import SolverError

FLOOR = 1e-12  # of the largest density in a run; below it only the absolute error counts
_SHOWN = """({view}) => {
    const run = view.draw(Infinity), {session} = view;
    return {
        problem: run.problem,
        x: JSON.stringify(run.even.map(k => run.x.map(densities => densities[k]))),
        line: view.status.textContent,
        ending: session.present.ending,
        marks: session.marks(),
        names: view.spec.mentions,
        python: view.root.querySelector('pre').textContent,
    };
}"""
_GOALS = {"equilibrium": "a steady state of", "cycle": "a cycle of", "chaos": "chaos among"}


def shown(host):
    """What the explorer shows once it has finished its slow work."""
    return host.evaluate(_SHOWN)


def press(host, label):
    host.get_by_role("button", name=label, exact=True).dispatch_event("click")


def enter(host, values):
    host.evaluate("(host, values) => host.view.set(values)", values)
    assert "".join(host.locator("[role=alert]").all_text_contents()) == ""


def settings(host, draws=3):
    """Visit the defaults, each button, two far starts and seeded positions of every control."""
    spec, rng = host.evaluate("host => host.view.spec"), np.random.default_rng(0)
    yield "the defaults"
    for label, changes in spec["cases"]:
        if changes:
            press(host, label.replace("_", ""))
            yield label
    for species, density in ((spec["species"][0], 1e6), (spec["species"][-1], 1e-12)):
        press(host, "Reset")
        enter(host, {f"{species}(0)": density})
        yield f"a start with {species} at {density:g}"
    for draw in range(draws):
        values = {}
        for c in spec["controls"][:-1]:
            # Halfway from the default at most: with every slider far off, little survives.
            moved = (c["value"] + rng.uniform(c["low"], c["high"])) / 2
            values[c["name"]] = rng.choice([v for _, v in c["choices"]] or [moved]).item()
        press(host, "Reset")
        enter(host, values)
        yield f"random setting {draw}"


def run_alone(page, scope=None):
    """The model and run of the page's Python, or None if it fails. `scope` keeps its classes."""
    scope = {} if scope is None else scope
    code = page["python"][page["python"].rindex("\nmodel = ") :] if scope else page["python"]
    scope["__name__"] = "__main__"
    try:
        exec(code, scope)
    except SolverError:
        assert page["problem"], "the page draws a run that fails in Python"
        return None
    return scope["model"], scope["run"]


def assert_curves_agree(page, model, run):
    ours = np.array(json.loads(page["x"]))

    def close(x, rtol):
        near = np.isclose(x, run.x[: len(x)], rtol=rtol, atol=rtol * FLOOR * run.x.max())
        return np.logical_and.accumulate(near.all(axis=1)).sum()

    if (agreed := close(ours, 1e-4)) < len(ours):
        # Chaos: ask for agreement until Python itself has amplified a nudge a thousandfold.
        nudge = 1 + 1e-8 * (-1) ** np.arange(run.x.shape[1])
        horizon = close(model.simulate(run.x[0] * nudge, run.t).x, 1e-5)
        assert agreed >= horizon > 20, f"the curves are apart from t = {run.t[agreed]}"


def assert_line_agrees(page, outcome, species):
    """The line names the kind and the survivors of `outcome`, and each other species after them."""
    names = dict(zip(species, page["names"], strict=True))
    left = [names.pop(name) for name in outcome.survivors]
    listed = " and ".join(filter(None, [", ".join(left[:-1]), *left[-1:]]))
    goal = f"Heading for {_GOALS[outcome.kind]} {listed}." if left else "Heading for an empty web."
    line = page["line"].replace("a trace of ", "")
    assert line.startswith(goal), f"Python says: {goal}"
    assert all(name in line.removeprefix(goal) for name in names.values())


def assert_marks_are_equilibria(page, model):
    """Each is one, with the right stability. Beside a neutral one, Python makes no such claim."""
    for mark in page["marks"]:
        x = np.array(mark["x"])
        slopes = model.jacobian(x)
        assert (np.abs(model.rhs(x)) <= 1e-6 * np.abs(slopes) @ x).all(), mark
        fastest = np.linalg.eigvals(slopes).real.max()
        assert abs(fastest) < 1e-7 or mark["stable"] == (fastest < 0), mark


def assert_agrees_everywhere(host, timed=False):
    """Curves, line and marks, at all the `settings`. Returns those where the page cannot tell."""
    unsettled, scope = [], {}
    for label in settings(host):
        page = shown(host)
        try:
            if found := run_alone(page, scope):
                model, run = found
                assert_curves_agree(page, model, run)
            if page["problem"] or page["line"].startswith(("Not yet settled", "Later")):
                unsettled.append(label)
            elif not timed:
                assert_marks_are_equilibria(page, model)
                outcome = model.settle(run.x[0])
                if outcome.kind == "undecided":  # only exactly on a bifurcation
                    ends = [e.x for e in model.equilibria() if e.stability == "marginal"]
                    assert any(np.allclose(x, page["ending"]["mean"]) for x in ends), outcome.reason
                else:
                    assert_line_agrees(page, outcome, model.species)
        except AssertionError as error:
            error.add_note(f"At {label}, where the page says: {page['line']}")
            raise
    return unsettled
