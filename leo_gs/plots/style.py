"""What all figures share."""

import io
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

#: Okabe and Ito's colours, which stay apart under every kind of colour blindness.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#777777"
_SCREEN_DPI = 100


class Chart(Figure):
    """A figure that shows itself in a notebook, without pyplot's global state."""

    def _repr_png_(self) -> bytes:
        return png(self, _SCREEN_DPI)


def png(figure: Figure, dpi: int) -> bytes:
    """Render with a palette of 256 colours, which makes the file a third the size."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="tiff", dpi=dpi)
    with Image.open(full) as image:
        image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(small, "png")
    return small.getvalue()


def plain(text: Any) -> str:
    """Keep Matplotlib from reading users' text as mathematics."""
    return str(text).replace("$", r"\$")


def chart(
    width: float = 8, height: float = 4.5, columns: int = 1, **sharing: Any
) -> tuple[Chart, list[Axes]]:
    """Return a figure, sized in inches, and its row of axes."""
    figure = Chart(figsize=(width, height), layout="constrained")
    row = list(figure.subplots(1, columns, squeeze=False, **sharing)[0])
    for axes in row:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e6e6")
        axes.set_axisbelow(True)
    return figure, row


def legend_below(figure: Figure, columns: int = 4, **options: Any) -> None:
    """Put one legend under the figure, where it can hide nothing."""
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, **options)
