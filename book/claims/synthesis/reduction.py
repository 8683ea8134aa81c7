"""One model holds the module and the papers' mechanisms."""

from typing import Any

import numpy as np

import foodweb as fw
from foodweb.arrays import Array
from foodweb.papers import chang, krivan, ryabov, shchekinova
from foodweb.primer import Module
from foodweb.reproduce import Finding, claim
from foodweb.synthesis.translations import as_chang, as_krivan, as_shchekinova


@claim(
    "Y1",
    "One module",
    "With its own mechanism switched off, each of four papers' models is the same module.",
    own=True,
)
def one_module(reference: Array, reduced: dict[str, Array]) -> Finding:
    agree = {name: np.allclose(x, reference, rtol=1e-6, atol=0) for name, x in reduced.items()}
    return Finding(
        {
            "Agrees with our model": agree,
            "Densities at the end": dict(zip("RNP", reference[-1], strict=True)),
        },
        holds=all(agree.values()),
        says=f"{sum(agree.values())} of {len(agree)} runs match ours to one part in a million.",
    )


def rates_both_ways(web: fw.Model, module: Module, z: float, x: Array) -> dict[str, Any]:
    """For each mechanism at the strength z: our rates of change, and those of its paper's model."""
    R1, R2, S, N, P = x
    R, transfer, pools = R1 + R2, 4 * z * module.a_rp, as_shchekinova(module)
    web = web.replace(bonus=1.0, ease=4.0)

    def ours(state: list[float], **dials: float) -> Array:
        return np.asarray(web.replace(**dials).rhs(np.array(state)))

    def pooled(S: float, **dials: float) -> Array:
        rates = ours([R / 2, R / 2, S, N, P], **dials)
        return np.append(rates[:2].sum(), rates[2:])

    chooser = krivan.Imperfect(eps=module.m_p / web.parameters["sharpness"])
    confused = ryabov.Web((0.1, 1.0), -0.9 / np.log(1 - z), a=(module.a_rp, module.a_np), h=0.0)
    births = confused.intake([R, N]) @ [module.e_rp, module.e_np]
    partition = chang.Partitioning(s=(1 - z) / 2).replace(**as_chang(module))
    return {
        "Adaptive diet": (
            pooled(0, diet=1.0)[[0, 2, 3]],
            chooser.replace(**as_krivan(module)).rhs(np.array([R, N, P])),
        ),
        "Switching": (pooled(0, switching=z, bonus=0.0)[-1], P * (births - module.m_p)),
        "Partitioning": (
            ours([R1, R2, 0, N, P], partitioning=z)[[1, 0, 3, 4]],
            partition.rhs(np.array([R2, R1, N, P])),
        ),
        "Stunning": (
            pooled(S, stunning=z),
            shchekinova.Immobilization(i_m=transfer).replace(**pools).rhs(np.array([R, S, N, P])),
        ),
        "Turnover": (
            pooled(S, turnover=z),
            shchekinova.Turnover(t_r=transfer).replace(**pools).rhs(np.array([R, S, N, P])),
        ),
    }


@claim("Y9", "One module", "With one dial turned up, our model has that paper's rates.", own=True)
def each_dial_is_its_paper(web: fw.Model, module: Module) -> Finding:
    random = np.random.default_rng(0)
    states = 10 ** random.uniform(-2, 0.5, (20, 5))
    trials = [rates_both_ways(web, module, random.uniform(0.05, 0.95), x) for x in states]
    agree = {
        name: sum(np.allclose(trial[name][0], trial[name][1], 1e-8, 1e-12) for trial in trials)
        for name in trials[0]
    }
    matched = sum(count == len(trials) for count in agree.values())
    return Finding(
        {f"Of {len(trials)} random states and strengths, those that agree": agree},
        holds=matched == len(agree),
        says=f"{matched} of 5 mechanisms match their chapter's code at every state tried.",
        note="The diet is compared at full strength with the smooth choice of Křivan's chapter. "
        "Ryabov's web has no intraguild prey, so there we compare the predator's growth only.",
    )
