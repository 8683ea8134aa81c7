"""The live picture on the front page, which is plain Markdown and has no kernel to make it."""

from docutils import nodes
from docutils.parsers.rst import Directive


class ThreeSpeciesModule(Directive):
    """The primer's module, with a slider for enrichment."""

    def run(self) -> list[nodes.Node]:
        from ..display import Explorer
        from ..primer import Module

        live = Explorer(
            Module(K=4.0, a_np=0.8, e_rp=0.25),
            [1, 0.5, 0.5],
            150,
            parameters={"K": ("richness of the habitat", 0.2, 30)},
            featured=["K"],
            web=({"R": (0, 0), "N": (1, 1), "P": (0, 2)}, [("R", "N"), ("R", "P"), ("N", "P")]),
            caption="As this habitat grows richer, first the prey can live, then the predator, "
            "and at last the prey is lost.",
            alt="A predator eats a prey and their shared resource. All three settle and coexist.",
        )
        return [nodes.raw("", live.html(), format="html")]
