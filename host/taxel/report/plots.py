"""The look of the figures in documents."""

import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#777777"
CYCLE = [BLUE, ORANGE, GREEN, RED, "#cc79a7", "#56b4e9", GREY]
WIDTH_MM = 174

_STYLE: Any = {
    "axes.prop_cycle": f"cycler(color={CYCLE})",
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "text.parse_math": False,  # users' names may hold dollar signs
    "text.usetex": False,
}


@dataclass(frozen=True)
class Plot:
    draw: Callable[..., object]
    """Called with one matplotlib Axes for each panel, row by row."""
    caption: str
    panels: tuple[int, int]
    height_mm: float

    def png(self) -> bytes:
        import matplotlib
        from matplotlib.figure import Figure

        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure = Figure((WIDTH_MM / 25.4, self.height_mm / 25.4), layout="constrained")
            self.draw(*figure.subplots(*self.panels, squeeze=False).flat)
            for axes in figure.axes:
                for axis in (axes.xaxis, axes.yaxis):
                    if axis.get_scale() == "log":  # its labels are the only mathematics
                        for tick in (*axis.get_major_ticks(), *axis.get_minor_ticks()):
                            tick.label1.set_parse_math(True)
                            tick.label2.set_parse_math(True)
            picture = io.BytesIO()
            figure.savefig(picture, format="png", dpi=200, metadata={"Software": None})
        return picture.getvalue()
