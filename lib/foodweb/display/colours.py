"""The book's colours, from the colour-blind-safe palette of Okabe and Ito."""

from colorsys import hsv_to_rgb

from matplotlib.colors import to_hex, to_rgb

# Species keep these colours throughout the book.
RESOURCE = "#009E73"
PREY = "#0072B2"
PREDATOR = "#D55E00"
SECOND_RESOURCE = "#B8A500"

# For everything that is not a species.
INK = "#222222"
GREY = "#8A8A8A"
PURPLE = "#AA4E8A"
SKY = "#56B4E9"
AMBER = "#E69F00"
SERIES = (INK, PURPLE, AMBER, SKY, GREY)
_GOLDEN = 0.618  # steps of this size round the circle of hues never return, and spread evenly


def series(n: int) -> list[str]:
    """`n` different colours, starting with `SERIES`. Only those five are colour-blind-safe."""
    more = (to_hex(hsv_to_rgb(_GOLDEN * k % 1, 0.75, 0.55 + 0.15 * (k % 3))) for k in range(n))
    return [*SERIES, *more][:n]


def tint(colour: str, strength: float = 0.35) -> str:
    """`colour` mixed with white, for areas that carry a label."""
    red, green, blue = (1 - strength * (1 - c) for c in to_rgb(colour))
    return to_hex((red, green, blue))


# Regions of a map take the colour of the consumer that is left. They differ in lightness or in
# blueness too, so that they stay apart for readers who confuse red and green.
RESOURCE_ONLY = "#B2E0C8"
PREY_ONLY = "#A6D4F5"
PREDATOR_ONLY = tint(PREDATOR, 0.5)
COEXISTENCE = "#F7EE9C"
CYCLES = "#C088C4"
BISTABLE = "#A6A6A6"
EMPTY = "#F4F4F4"
