"""What a class means: habits that must work, and slips that must be named."""

import warnings
from dataclasses import InitVar, dataclass, field

import numpy as np
import pytest
from numpy.testing import assert_allclose

import foodweb as fw
from foodweb.model import trace_of
from foodweb.papers.shchekinova import Immobilization

frozen = dataclass(frozen=True)
m, rate = 0.5, 2.0  # a notebook's variables, for a class to read by mistake


def model(names, **methods):
    return type("Web", (fw.Model,), {"species": tuple(names), **methods})()


def stable(web):
    return [e.x for e in web.equilibria() if e.stability == "stable"]


def end_of(web):
    return web.simulate([0.1], [0, 200]).x[-1, 0]


def saturating(x, K, m):
    """Rosenzweig and MacArthur's pair, per head. The consumer invades at K = m / (1 - m)."""
    R, C = x
    return [1 - R / K - C / (1 + R), R / (1 + R) - m]


@frozen
class Logistic(fw.Model):
    K: float = 2.0
    species = ("N",)

    def growth(self, x):
        return [1 - x[0] / self.K]


# Which method holds the rates


def test_a_helper_named_growth_is_a_helper():
    class Chemostat(fw.Model):
        species = ("S", "X")

        def growth(self, S):
            return S / (1 + S)

        def rhs(self, x):
            S, X = x
            return [0.5 * (3 - S) - self.growth(S) * X, (self.growth(S) - 0.5) * X]

    class Thirsty(Chemostat):
        def growth(self, S):
            return S / (2 + S)

    assert_allclose(stable(Chemostat()), [[1, 2]])
    assert_allclose(stable(Thirsty()), [[2, 1]])


def test_a_subclass_may_change_from_one_method_to_the_other():
    class Stocked(Logistic):
        def rhs(self, x):
            return x * self.growth(x) + 1.5

    class Fished(Logistic):
        def rhs(self, x):
            return super().rhs(x) - 0.25 * x

    assert_allclose([stable(Stocked()), stable(Fished())], [[[3]], [[1.5]]])


def test_two_statements_of_the_rates_must_agree_wherever_they_are_asked():
    @frozen
    class Both(Logistic):
        h: float = 0.0

        def growth(self, x):
            return [1 - x[0] / self.K - self.h]

        def rhs(self, x):
            return [x[0] * (1 - x[0] / self.K)]

    assert end_of(Both()) == pytest.approx(2)
    for call in (Both(h=0.5).equilibria, lambda: Both().regimes(K=[1.0], h=[0, 0.5])):
        with pytest.raises(ValueError, match="both growth and rhs.*Remove"):
            call()


# Time


@pytest.mark.parametrize(
    "web",
    [
        model("N", rhs=lambda _, x, t=0.0: [np.sin(t) * x[0]]),
        model("N", growth=lambda _, x, *, t=None: [4 * t / np.pi**2]),
    ],
)
def test_time_runs_although_t_has_a_default(web):
    assert_allclose(web.simulate([1], [0, np.pi]).x[-1], [np.exp(2)])
    with pytest.raises(ValueError, match="depend on the time"):
        web.equilibria()


def test_time_that_has_no_effect_allows_every_analysis():
    @frozen
    class Seasonal(Logistic):
        swing: float = 0.0

        def growth(self, x, t=0.0):
            return [1 + self.swing * np.sin(t) - x[0] / self.K]

    assert_allclose(stable(model("N", rhs=lambda _, x, t: x * (1 - x))), [[1]])
    assert_allclose(stable(Seasonal()), [[2]])
    with pytest.raises(ValueError, match="depend on the time"):
        Seasonal().regimes(K=[1.0], swing=[0, 0.5])


# Models that change, or are changed by being made


def test_a_changed_model_is_analysed_as_it_now_stands():
    @dataclass
    class Rivals(fw.LotkaVolterraModel):
        a: float = 0.5
        species = ("X", "Y")

        def coefficients(self):
            return [1, 1], [[-1, -self.a], [-0.5, -1]]

    web = Rivals()
    assert_allclose(stable(web), [[2 / 3, 2 / 3]])
    web.a = 2.0
    assert_allclose(stable(web), [[0, 1]])
    web.a = 0.0
    assert_allclose(web.simulate([1, 1], [0, 200]).x[-1], [1, 0.5])


@dataclass
class Yearly(fw.Model):
    K: float = 2.0
    m: float = 182.5
    species = ("R", "C")

    def __post_init__(self):
        self.m /= 365

    def growth(self, x):
        return saturating(x, self.K, self.m)


@dataclass
class Tuned(fw.Model):
    K: float = 2.0
    species = ("R", "C")

    def __post_init__(self):
        self.m = 0.1

    def growth(self, x):
        return saturating(x, self.K, self.m)


def tuned():
    web = Tuned()
    web.m = 0.5
    return web


@pytest.mark.parametrize(("web", "cause"), [(Yearly(), "changes m"), (tuned(), "more than its")])
def test_only_a_call_that_would_rebuild_another_model_is_refused(web, cause):
    assert_allclose(stable(web), [[1, 1]])
    for call in (
        lambda: web.settle_each([1, 1], K=[0.5, 2.0]),
        lambda: web.stable_state(["R"], K=[0.5]),
        lambda: web.branch("K", (1.5, 4), [1, 1]),
    ):
        with pytest.raises(ValueError, match=cause):
            call()


@frozen
class Warmed(fw.Model):
    T: float = 20.0
    r: float = field(init=False)
    species = ("N",)

    def __post_init__(self):
        object.__setattr__(self, "r", 0.5 * 2 ** ((self.T - 20) / 10))

    def growth(self, x):
        return [self.r - x[0]]


def test_what_is_derived_from_a_parameter_moves_with_it():
    trace = trace_of(Warmed(), {"T": [10.0, 30.0]})
    assert float(trace.rates[0].subs({trace.p[0]: 40, trace.x[0]: 0})) == pytest.approx(2)
    assert_allclose(Warmed().stable_state(["N"], T=[10, 30]), [[0.25], [1]])


def test_a_derived_function_and_an_initial_variable_do_no_harm():
    @dataclass
    class Curved(fw.Model):
        K: float = 2.0
        curve: object = field(init=False)
        species = ("N",)

        def __post_init__(self):
            self.curve = lambda density: 1 - density / self.K

        def growth(self, x):
            return [self.curve(x[0])]

    @dataclass
    class Started(Curved):
        T: InitVar[float] = field(kw_only=True)

        def __post_init__(self, T):
            self.curve = lambda density: T - density

    assert_allclose(Curved().stable_state(["N"], K=[1.0, 3.0]), [[1], [3]])
    assert "7 - N" in Started(T=7.0).latex()


def test_coefficients_may_gather_the_parameters_in_an_array():
    @frozen
    class Gathered(fw.LotkaVolterraModel):
        r1: float = 1.0
        r2: float = 1.0
        species = ("X", "Y")

        def coefficients(self):
            return np.array([self.r1, self.r2]), [[-1, -0.5], [-0.5, -1]]

    assert Gathered().regimes(r1=[0.2, 1, 3], r2=[1.0]).labels.tolist() == [["Y", "X+Y", "X"]]


def test_a_default_that_dataclasses_ignore_is_refused():
    @frozen
    class Untyped(Logistic):
        K = 5.0

    class Undecorated(Logistic):
        K: float = 7.0

    for kind in (Untyped, Undecorated):
        with pytest.raises(ValueError, match=r"sets K = .*its models get 2.0.*@dataclass"):
            end_of(kind())
        assert end_of(kind(K=3.0)) == pytest.approx(3)


def test_a_limit_that_names_no_parameter_is_reported_if_a_parameter_lacks_one():
    class Misspelt(Logistic):
        limits = {"k": "(0, inf)"}

    class Shared(Logistic):
        limits = {"K r": "(0, inf)"}

    with pytest.warns(UserWarning, match="no effect.*Did you mean 'K'"):
        Misspelt()
    with warnings.catch_warnings(action="error"):
        assert end_of(Shared()) == pytest.approx(2)


def test_a_map_honours_a_models_own_equilibria():
    @frozen
    class Choosy(Logistic):
        most: float = 2.5

        def equilibria(self):
            return [e for e in Logistic(self.K).equilibria() if e.x[0] < self.most]

    labels = Choosy().regimes(K=[2.0, 3.0], most=[2.5]).labels
    assert labels.tolist() == [["N", "no stable equilibrium"]]


# Slips


def test_a_forgotten_self_is_named():
    @frozen
    class Lake(fw.Model):
        K: float = 2.0
        m: float = m
        species = ("R", "C")

        def growth(self, x):
            return saturating(x, self.K, m)

    @frozen
    class Pond(Logistic):
        rate: float = 1.0

        def births(self):
            return [rate * share for share in (1,)][0]

        def growth(self, x):
            return [self.births() - x[0]]

    with pytest.raises(ValueError, match="self.m was probably meant, so varying m"):
        Lake().regimes(K=[0.5, 2], m=[0.2, 0.9])
    with pytest.raises(ValueError, match="self.rate"):
        Pond().branch("rate", (0.5, 3), [2])
    with pytest.warns(UserWarning, match="self.rate"):
        assert end_of(Pond()) == pytest.approx(2)


def slipped(**methods):
    return frozen(type("Web", (Logistic,), {"species": ("A", "B", "C"), **methods}))()


CALLS = [
    lambda web: web.simulate([1, 1, 1], [0, 1]),
    lambda web: web.equilibria(),
    lambda web: web.equilibrium([1, 1, 1]),
    lambda web: web.settle([1, 1, 1]),
    lambda web: web.jacobian([1, 1, 1]),
    lambda web: web.latex(),
    lambda web: web.branch("K", (1, 3), [1, 1, 1]),
    lambda web: fw.attractors(web, K=[1.0, 2.0]),
    lambda web: web.rhs(np.ones(3)),
]


@pytest.mark.parametrize(
    ("growth", "message"),
    [
        (lambda self, x: [1 - x[0], x[0] - 1], "returned 2 rates for 3 species"),
        (lambda self, x: 1 - x[0], "returned a single number for 3 species"),
        (lambda self, x: -x.reshape(3, 1), r"an array of shape \(3, 1\) for 3"),
        (lambda self, x: [x], r"an array of shape \(1, 3\) for 3"),
        (lambda self, x: None, "is `return` missing"),
        (lambda x: -x, "with `self`"),
        (lambda self, t, x: -x, r"Write `def growth\(self, x\)`"),
        (lambda self, x, time: -x, r"growth\(self, x, t\)` if the rates depend on time"),
        (lambda self, x: K - x, "self.K was probably meant"),  # noqa: F821
    ],
)
def test_a_slip_gets_one_message_from_whichever_call_comes_first(growth, message):
    said = set()
    for call in CALLS:
        with pytest.raises(ValueError, match=message) as error:
            call(slipped(growth=growth))
        said.add(str(error.value))
    assert len(said) == 1


def test_names_that_clash_or_have_no_order_are_explained():
    @frozen
    class Started(Logistic):
        x0: float = 1.0

    with pytest.raises(ValueError, match="argument named x0.*Rename"):
        Started().outcomes([1], K=[1.0], x0=[1.0])
    with pytest.raises(ValueError, match="a set, which has no order"):
        slipped(species={"A", "B", "C"}, growth=lambda _, x: -x).equilibria()

    @frozen
    class Rated(fw.Model):
        growth: float = 1.5
        species = ("N",)

        def rhs(self, x):
            return x * (self.growth - x)

    assert_allclose(stable(Rated()), [[1.5]])


def test_a_subclass_with_other_defaults_keeps_its_line_of_equilibria():
    @frozen
    class Slower(Immobilization):
        r: float = 0.3

    for web in (Immobilization(), Slower()):
        assert web.regimes(K=[0.5], i_m=[0.3]).labels.item() == "S_m"
