"""The live model, on small pages of its own and in JupyterLab."""

import math
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from books import CLAIM, ROOT, foodweb, write_chapter
from browsers import running_in_jupyterlab
from explorers import (
    assert_agrees_everywhere,
    assert_curves_agree,
    assert_line_agrees,
    enter,
    press,
    run_alone,
    shown,
)
from playwright.sync_api import expect

import foodweb as fw
from foodweb.display import Explorer, Slider, panels
from foodweb.errors import Untraceable
from foodweb.papers import krivan
from foodweb.primer import Module


@dataclass(frozen=True)
class Chain(fw.Model):
    """Chaotic at its defaults (Hastings and Powell 1991)."""

    b: float = 3.0
    d: float = 0.01
    omnivory: bool = False
    species = ("R", "C", "P")
    limits = {"b": "(0, inf)", "d": "[0, 1)"}

    def growth(self, x):
        R, C, P = x
        f, g, h = 5 / (1 + self.b * R), 0.1 / (1 + 2 * C), 0.002 if self.omnivory else 0
        return [1 - R - f * C - h * P, f * R - g * P - 0.4, g * C + h * R - self.d]


@dataclass(frozen=True)
class Chemostat(fw.Model):
    """A seasonal supply that starts late, into an empty vessel, and a constant harvest."""

    supply: float = 2.0
    harvest: float = 0.0
    uptake: tuple = (1.0, 0.5)
    species = ("N", "A")
    limits = {"supply harvest uptake": "[0, inf)"}

    def rhs(self, x, t):
        N, A = x
        eaten = self.uptake[0] * np.tanh(N / (0.1 + self.uptake[1])) * A
        inflow = self.supply * max(0, np.sin(t - 2)) * np.exp(-t / 99) if t > 3.01 else 0
        return [inflow - 0.3 * N - eaten, eaten - 0.3 * A**1.5 - self.harvest]


@dataclass(frozen=True)
class Diet(fw.Model):
    u: float = 0.5
    K: float = 4.0
    species = ("x", "y")

    def payoffs(self, x):
        return 1 - (1 - self.u) * x[1], x[0] - 1

    def growth(self, x):
        F1, F2 = self.payoffs(x)
        return [self.K - x[0] - self.u * x[1], (1 - self.u) * F1 + self.u * F2]


def one(formula):
    @dataclass(frozen=True)
    class One(fw.Model):
        species = ("R",)

        def growth(self, x):
            return [formula(x[0])]

    return One()


def chain(until=300, **options):
    cases = {"Calm": {"b": 2.0}, "No predator": {"x0": [0.8, 0.2, 0], "until": 50}}
    return Explorer(Chain(), [0.8, 0.2, 8], until, cases=cases, caption="Raise b_1.", **options)


@pytest.fixture
def show(visit, tmp_path):
    def open_explorer(*explorers, query="", width=900):
        path, body = tmp_path / "page.html", "".join(explorer.html() for explorer in explorers)
        path.write_text(f"<!doctype html><meta charset=utf-8>{body}", encoding="utf-8")
        page = visit(path, width)
        if query:
            page.goto(f"{path.as_uri()}?{query}")
        return page.locator(".fw-explorer")

    return open_explorer


@pytest.mark.filterwarnings("ignore:A reached zero")
@pytest.mark.parametrize(
    "make",
    [
        chain,
        lambda: Explorer(
            Chemostat(),
            [0, 0.5],
            30,
            parameters={"uptake": "uptake", "harvest": ("harvest", {"off": 0, "on": 0.001})},
            cases={"Drained": {"harvest": 0.001, "x0": [0, 0.002]}, "Slow": {"uptake": [0.5, 1]}},
        ),
        lambda: Explorer(fw.LotkaVolterra([2, -0.6], [[-0.001, -0.5], [0.2, 0]]), [50, 20], 60),
    ],
    ids=["chain", "influx and time", "arrays and deep troughs"],
)
def test_the_page_agrees_with_simulate(show, make):
    explorer = make()
    unsettled = assert_agrees_everywhere(show(explorer), explorer.spec["timed"])
    assert len(unsettled) <= 1, unsettled


def test_long_chaos_agrees_at_first_and_says_where_it_stops(show):
    host = show(chain(5000))
    expect(host.get_by_role("status")).to_contain_text("depends on tiny errors", timeout=60_000)
    page = shown(host)
    assert_curves_agree(page, *run_alone(page))
    assert page["line"].startswith("Heading for chaos among R, C and P.")


def test_the_end_of_a_run_in_words(show):
    """Each line follows from the formula by hand. The runs start at 2 and are drawn to time 40."""
    gone, there = "Heading for an empty web. Lost", "Heading for a steady state of R."
    lines = [
        (lambda R: R, "Stopped at time 0.5: R grows without bound."),
        (lambda R: 0.1, "R grows without bound."),
        (lambda R: np.where(R > 1, -1, 1), "jump"),
        (lambda R: np.sqrt(R - 3), "no finite rate"),
        (lambda R: 1e7 * (1 - R), there),  # stiff
        (lambda R: 1e-9 * (1 - R), there),  # still at its start when the plot ends
        (lambda R: (1e-9 - R) * (R - 1e-12) / (R + 1e-9), there),  # levels off above an Allee limit
        (lambda R: -1, f"{gone}: R."),
        (lambda R: -1e-12, f"{gone} after the plot ends: R."),
        (lambda R: -R, f"{gone} after the plot ends: R."),  # like 1 / t
        (lambda R: 2 - R + 2 * (R - 2), "Not yet settled"),  # balanced on an unstable point
    ]
    hosts = show(*(Explorer(one(formula), [2], 40) for formula, _ in lines)).all()
    for host, (_, line) in zip(hosts, lines, strict=True):
        assert line in shown(host)["line"]


def test_the_line_names_species_in_words_and_tells_namesakes_apart(show):
    web = fw.LotkaVolterra([1] * 4, -np.eye(4), species=("A", "B", "C", "D"))
    host = show(Explorer(web, [1, 1, 1, 0], 5, names={"A": "algae", "B": "fish", "C": "fish"}))
    line = "Heading for a steady state of algae, fish B and fish C. Never present: D."
    expect(host.get_by_role("status")).to_have_text(line)


def test_orbits_stay_on_steady_axes_in_the_colours_of_their_endings(show):
    rivals = fw.LotkaVolterra([1, 1], [[-1, -2], [-2, -1]], species=("A", "B"))
    explorer = Explorer(rivals, [1, 0.8], 30)
    host = show(explorer)
    axes, drawn = "({view}) => view.plane.extents.map(axis => axis.most)", shown(host)
    marks = sorted((np.round(mark["x"], 6).tolist(), mark["stable"]) for mark in drawn["marks"])
    assert marks == [([0, 0], False), ([0, 1], True), ([0.333333] * 2, False), ([1, 0], True)]
    before, plane = host.evaluate(axes), host.locator(".fw-plane")
    for x, y in ((62, 195), (90, 208)):  # close to the origin, on each side of the diagonal
        plane.click(position={"x": x, "y": y})
        shown(host)
    colours = host.evaluate("({view}) => view.plane.colour(view.session, [0, 1]).colours")
    a, b = explorer.spec["colours"]
    assert colours == [a, b, a] and host.evaluate(axes) == before
    key = host.locator(".fw-key > span")
    assert key.all_text_contents() == ["steady, without B", "steady, without A"]

    bands = host.evaluate("""({view}) => {
        const {plot} = view.plane, {across, up} = plot, found = [];
        plot.band = ends => found.push(ends.map(([x, y]) => [across.value(x), up.value(y)]));
        view.plane.drawIsoclines(plot, view.session, [0, 1]);
        return found;
    }""")
    for band, effects in zip(bands, rivals.A, strict=True):
        assert len(band) > 40 and np.array(band) @ effects == pytest.approx(-1, abs=1e-5)
    enter(host, {"r[0]": 1.1})
    assert shown(host) and key.count() == 1


def test_the_compact_form_draws_the_web_for_which_the_run_is_heading(show):
    web = {"R": (0, 0), "N": (1, 1), "P": (0, 2)}, [("R", "N"), ("R", "P"), ("N", "P")]
    options = {"parameters": {"K": ("richness", 0.2, 30)}, "featured": ["K"], "web": web}
    host = show(Explorer(Module(K=4.0), [1, 0.5, 0.5], 150, **options), width=390)
    assert host.locator("[type=range]").count() == 1 and host.locator("details").count() == 0
    prey_pixels = """({view: {canvas}}) => new Uint32Array(
        canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer
    ).filter(pixel => pixel === 0xffb27200).length"""
    expect(host.get_by_role("status")).to_contain_text("of resource, prey and predator.")
    assert host.evaluate(prey_pixels) > 100
    host.get_by_role("slider").press("End")
    expect(host.get_by_role("status")).to_contain_text("Lost: prey.")
    assert host.evaluate(prey_pixels) < 10


def test_controls_carry_the_symbols_and_may_be_held_to_their_range(show):
    described = {"K": ("richness $\\kappa_1$", 1, 5, "only")}
    host = show(Explorer(Module(), [1, 1, 1], 10, parameters=described, featured=["K", "a_np"]))
    titles = host.locator(".fw-panel > .fw-controls b").all()
    assert [title.inner_html() for title in titles] == ["κ<sub>1</sub>", "a<sub>NP</sub>"]
    host.locator("[name=K]").fill("6")
    host.page.keyboard.press("Enter")
    expect(host.get_by_role("alert").filter(has_text="must be a number in [1, 5]")).to_be_visible()


def test_keyboard_box_and_click_reach_the_address_and_come_back(show):
    host = show(chain(), width=390)
    page, box = host.page, host.locator("[name=b]")
    host.get_by_role("slider", name="b", exact=True).press("ArrowRight")
    assert 3 < float(box.input_value()) < 3.1
    track = host.get_by_role("slider", name="b", exact=True).bounding_box()
    for share, act in ((0.5, page.mouse.down), (0.9, page.mouse.up), (0.9, page.mouse.down)):
        page.mouse.move(track["x"] + share * track["width"], track["y"] + 10)
        act()
    for share in (0.2, 0.9):  # a drag that comes back still ends in a full run
        page.mouse.move(track["x"] + share * track["width"], track["y"] + 10)
        assert host.evaluate("({view}) => view.draw() && view.dragging")
    page.mouse.up()
    page.wait_for_function("({view}) => view.session.present.chosen", arg=host.element_handle())
    refusal = host.locator("[name=b] + [role=alert]")
    for text, said in [
        ("2.5", ""),
        ("0,5", "Write it with a decimal point, and no comma."),
        ("-1", "b must be a number in (0, ∞). It stays at 2.5."),
    ]:
        box.fill(text)
        box.press("Enter")
        expect(refusal).to_contain_text(said)
    enter(host, {"t(end)": 1e308})
    assert "more steps than this page allows" in shown(host)["line"] or shown(host)["ending"]
    enter(host, {"t(end)": 300})
    host.locator("[name=omnivory]").select_option("on")
    host.get_by_label("Log scale").press("Space")
    host.get_by_label("Up", exact=True).select_option("P")
    host.evaluate("host => host.view.draw()")
    host.locator(".fw-plane").click()
    state = host.evaluate("host => host.view.state")
    moved = {name for name, value in chain().values.items() if state["values"][name] != value}
    assert moved == {"b", "omnivory", "R(0)", "P(0)"} and state["log"]
    page.reload()
    assert host.evaluate("host => host.view.state") == state and "chain.b=2.5" in page.url
    host.get_by_text("Python for this run").press("Enter")
    host.get_by_role("button", name="Copy").press("Enter")
    assert "Chain(b=2.5, d=0.01, omnivory=True)" in page.evaluate("String(getSelection())")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    page.evaluate("location.hash = 'elsewhere'")
    press(host, "Reset")
    assert "?" not in page.url and not host.get_by_label("Log scale").is_checked()
    page.go_back()
    expect(box).to_have_value("2.5")
    assert host.evaluate("host => host.view.state") == state and "chain.b=2.5" in page.url


def test_bad_values_in_the_address_are_named_and_ignored(show):
    bad = "chain.d=1&chain.R(0)=&chain.t(end)=1e999&chain.q=1&chain.omnivory=2&chain-plane=0-9"
    host = show(chain(), query=f"chain.b=2&{bad}")
    assert host.evaluate("host => host.view.state.values") == chain().values | {"b": 2}
    for part in ("d must", "R(0) must", "t(end) must", "q is not a", "0 or 1", "phase plane"):
        expect(host.get_by_role("alert").first).to_contain_text(part)
    assert host.page.url.endswith("?chain.b=2")


def test_names_stay_text(show):
    names = ("</script><b>$x_1$", "\"'{{0}}")
    web = fw.LotkaVolterra([1, -0.25], [[-1, -1], [0.5, 0]], species=names)
    host = show(Explorer(web, [1, 1], 50, caption="<u>&amp;", cases={"<u>": {}}))
    page = shown(host)
    model, run = run_alone(page)
    assert host.locator("u").count() == 0 and run.species == names
    assert_line_agrees(page, model.settle([1, 1]), names)


def test_a_stored_slider_shows_its_own_picture_after_back(visit, tmp_path):
    def draw(k):
        fig, ax = panels()
        ax.plot([0, k])
        return fig

    path, other = tmp_path / "slider.html", tmp_path / "other.html"
    slider = Slider(draw, [1, 2], label="Slope", alt="A line")
    path.write_text(f"<!doctype html>{slider._repr_mimebundle_()['text/html']}", encoding="utf-8")
    other.write_text("Elsewhere")
    page = visit(path)
    first = page.locator("img").get_attribute("src")
    page.locator("input").press("End")
    page.goto(other.as_uri())
    page.go_back()
    expect(page.locator("output")).to_have_text("2")
    assert page.locator("input").input_value() == "1"
    assert page.locator("img").get_attribute("src") != first


def test_print_and_readers_without_javascript_get_a_picture(show, browser):
    host = show(chain())
    expect(host.locator("img")).to_be_hidden()
    host.page.emulate_media(media="print")
    expect(host.locator(".fw-live")).to_be_hidden()
    with browser.new_context(java_script_enabled=False) as context:
        plain = context.new_page()
        plain.goto(host.page.url)
        for page in (host.page, plain):
            expect(page.locator("img")).to_be_visible()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"B": "b"}}, "Did you mean 'b'"),
        ({"parameters": {"d": ("death", 0, 2)}}, "slider of d must lie in"),
        ({"parameters": {"d": ("death", 1)}}, "describe d by"),
        ({"parameters": {"d": None}, "featured": ["d"]}, "unknown control 'd'"),
        ({"cases": {"Bad": {"b": -1}}}, "b must lie in"),
        ({"cases": {"Bad": {"x0": [1]}}}, "x0 must hold 3"),
        ({"plane": ("R", "Q")}, "unknown species 'Q'"),
        ({"plane": ("R",)}, "plane must name two"),
        ({"web": ({"R": (0, 0)}, [])}, "a place to each of R, C, P"),
        ({"web": (dict.fromkeys("RCP", (0, 0)), [("R", "Q")])}, "unknown species 'Q'"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        Explorer(Chain(), [1, 1, 1], 10, **options)


def test_a_model_that_cannot_be_printed_is_refused_with_the_reason():
    with pytest.raises(Untraceable, match="math.erf"):
        Explorer(one(lambda R: math.erf(1 - R)), [1], 10)


def test_values_are_checked_and_merged_in_python():
    explorer = chain()
    explorer.values = {"b": 2, "t(end)": 5}
    explorer.values = {"omnivory": True}
    expected = Chain(b=2, omnivory=True).simulate([0.8, 0.2, 8], [0, 5]).x[-1]
    assert explorer.simulate().x[-1] == pytest.approx(expected)
    with pytest.raises(ValueError, match="d must lie in"):
        explorer.values = {"d": 2}


def test_a_model_whose_code_cannot_be_found_says_so():
    assert (
        "# First run the code that defines One." in Explorer(one(abs), [1], 1).spec["definitions"]
    )


@pytest.mark.parametrize(("eps", "u"), [(None, None), (0.01, None), (0.01, 0.2)])
def test_an_adapted_model_is_made_again_by_adapt(eps, u):
    model = krivan.adapt(Diet(), eps=eps).replace(u=u)
    explorer, scope = Explorer(model, [1, 1], 10), {}
    numbers = list(explorer.values.values())
    run = re.sub(r"\{\{(\d+)\}\}", lambda slot: str(numbers[int(slot[1])]), explorer.spec["python"])
    exec(explorer.spec["definitions"] + run, scope)
    assert scope["model"] == model and scope["run"].x == pytest.approx(explorer.simulate().x)


# A class without methods, a base, a helper, a model, and a constant that has since changed.
POND = """from dataclasses import dataclass
import foodweb as fw
from foodweb.display import Explorer
from foodweb.primer import Enrichment
m, GAIN, ready_made = 0.25, 0.5, Enrichment()
def births(R):
    return GAIN * R if ready_made.K else 0
@dataclass(frozen=True)
class Base(fw.Model):
    r: float = 1.0
    m: float = m
    def growth(self, x):
        return [self.r - x[0] - x[1], births(x[0]) - self.m]
@dataclass(frozen=True)
class Pond(Base):
    species = ("R", "C")
m = []
live = Explorer(Pond(), [1, 1], 200)
live"""


def swipe(slider, across, down):
    """A finger that lands on the slider's track, far from its thumb, and moves."""
    box, session = slider.bounding_box(), slider.page.context.new_cdp_session(slider.page)
    x, y = box["x"] + 0.8 * box["width"], box["y"] + box["height"] / 2
    for k, kind in enumerate(["touchStart", *["touchMove"] * 10, "touchEnd"]):
        finger = [{"x": x + across * k / 10, "y": y + down * k / 10}] * (kind != "touchEnd")
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": finger})


def test_on_a_built_page_and_a_phone(browser, tiny):
    (tiny / "_config.yml").write_bytes((ROOT / "_config.yml").read_bytes())
    shutil.copytree(ROOT / "book" / "_static", tiny / "book" / "_static")
    shutil.copy(ROOT / "book" / "references.bib", tiny / "book")
    filler = "print(*range(99), sep='\\n')"
    write_chapter(tiny, CLAIM, POND, filler, "Explorer(Pond(), [1, 0], 50)", filler)
    done = foodweb("build", "--out", tiny / "out", cwd=tiny)
    assert done.returncode == 0, done.stdout + done.stderr
    path = tiny / "out" / "html" / "book" / "pond.html"
    assert path.read_text(encoding="utf-8").count("function solve(") == 1
    phone = {"viewport": {"width": 390, "height": 664}, "has_touch": True, "is_mobile": True}
    with browser.new_context(offline=True, **phone) as context:
        page = context.new_page()
        page.goto(f"{path.as_uri()}?pond2.r=2")
        host, boxes = page.locator(".fw-explorer").last, page.locator("[name=r]")
        assert [box.input_value() for box in boxes.all()] == ["1", "2"]
        for part in (".fw-series", "[name=r]"):
            expect(host.locator(part)).to_be_in_viewport(ratio=1)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390

        slider, top = host.get_by_role("slider").last, page.evaluate("scrollY")
        values, thumb = host.evaluate("host => host.view.state.values"), slider.input_value()
        swipe(slider, -3, -120)
        page.wait_for_function(f"scrollY > {top}")
        assert host.evaluate("host => host.view.state.values") == values
        assert slider.input_value() == thumb
        slider.scroll_into_view_if_needed()
        swipe(slider, -40, 2)
        expect(host.locator("[name=m]")).not_to_have_value("0.25")
        assert "pond2.m=" in page.url and page.url.endswith("#try-pond2")

        host.get_by_text("Other parameters").click()
        host.locator("[name='t(end)']").evaluate("box => box.scrollIntoView({block: 'center'})")
        expect(host.locator(".fw-series")).to_be_in_viewport(ratio=1)
        code = shown(host)["python"] + "\nprint(model, run.x[-1, 0].round(6))"
    alone = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert re.fullmatch(r"Pond\(r=2.0, m=0.\d+\) 2.0\n", alone.stdout), alone.stderr


def test_an_explorer_and_a_slider_are_live_in_jupyterlab(browser, tiny, tmp_path):
    answer = "live.observe(lambda _: live.set_trait('values', {'m': 0.9}), 'values')"
    slider = (
        "from foodweb.display import Slider, panels\n"
        "def draw(k):\n    fig, ax = panels()\n    ax.plot([0, k])\n    return fig\n"
        "Slider(draw, [1, 2, 3], label='Slope', alt='A line')"
    )
    write_chapter(tiny, POND, answer, slider, "print('Wired', 1 + 1)")
    with running_in_jupyterlab(browser, tiny, tmp_path) as page:
        page.get_by_text("Wired 2").wait_for()
        status, box = page.locator(".fw-explorer [role=status]"), page.locator("[name=r]")
        expect(status).to_have_text("Heading for a steady state of R and C.", timeout=60_000)
        page.locator(".fw-explorer [type=range]").first.press("ArrowRight")
        expect(status).to_contain_text("Lost: C.", timeout=60_000)
        assert 1 < float(box.input_value()) < 1.1
        box.fill("3")
        box.press("Enter")
        expect(status).to_have_text("Heading for a steady state of R and C.")
        assert "def births(R):" in page.locator(".fw-explorer pre").text_content()

        picture = page.locator("img.widget-image")
        before = picture.get_attribute("src")
        page.locator(".noUi-handle").press("ArrowRight")
        expect(picture).not_to_have_attribute("src", before, timeout=60_000)
        expect(page.locator(".widget-readout")).to_have_text("2")


def test_the_plane_says_what_lies_beyond_its_frame(show):
    host = show(Explorer(Module(K=4.0, a_np=0.8, e_rp=0.25), [1, 0.3, 0.5], 1, plane=("R", "P")))
    expect(host.locator(".fw-key")).to_contain_text("Beyond the frame: 1 equilibrium")
