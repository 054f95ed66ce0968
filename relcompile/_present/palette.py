"""The colours of all pictures. Those of curves are Okabe and Ito's, which suit colour blindness."""

from typing import Any

CURVES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
BLUE, ORANGE = CURVES[:2]
INK, FAINT = "#444444", "#b4b4b4"
FILL, WARM_FILL = "#e3eef6", "#fbe3d0"


def backing() -> dict[str, Any]:
    """What keeps a text legible where it crosses a line."""
    return {"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.85}
