"""The colours of all pictures. Those of curves are Okabe and Ito's, which suit colour blindness."""

from typing import Any

from .._base.errors.extras import optional

CURVES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
BLUE, ORANGE, GREEN = CURVES[:3]
INK, FAINT = "#444444", "#b4b4b4"
RISK_SHADES = ("#ffffe0", "#fff0a8", "#fecf5c", "#fd8d3c", "#dc1f26", "#5e0a3c")  # low to high
LINK_SHADES = ("#c4c4c4", "#7fb9de", "#1f6fc0", "#0b1f66")
ZONE_SHADES = ("#bfe6cf", "#f3cfe3", "#f7e3a8", "#d6cdf0", "#c5e6f2", "#e3d2bd")
FILL, WARM_FILL = "#e3eef6", "#fbe3d0"


class _Matplotlib:
    """It is optional, so `mpl.patches` and its other modules load at their first use."""

    def __getattr__(self, module: str) -> Any:
        if module.startswith("__"):
            raise AttributeError(module)
        return optional(f"matplotlib.{module}", "plot")


mpl = _Matplotlib()
