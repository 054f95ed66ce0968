"""What a self-test expects: the compiler's own results, at points that the test can recompute."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from .._analyses import values
from .._analyses.subject import Subject
from .._circuit.compiled import FAILS, WORKS
from .._errors import ModelError
from .._laws.terms import TIME

_POINTS = 3
_TIMES = (0.5, 30.0, 2000.0)


def expectations(subject: Subject) -> dict[str, Any]:
    compiled = subject.compiled
    main = compiled.outputs if compiled.is_vector else [WORKS]
    count = len(compiled.parts)
    # Keeping the failures few keeps a large system's reliability from underflowing.
    scale = 128.0 * 2 ** max(0, count.bit_length() - 4)
    found: dict[str, Any] = {"scale": scale, "main": [], "fails": [], "slope": [], "timed": []}
    for k in range(_POINTS):
        q = [((37 * i + 11 * k) % 59 + 1) / scale for i in range(count)]
        q = [1 - x for x in q] if k == 2 else q  # the gradient takes another way there
        inputs = [side for x in q for side in (1 - x, x)]
        found["main"].append(compiled.point(inputs, main))
        if not compiled.is_vector:
            fails, slopes = compiled.program([FAILS]).differentiate(inputs)
            found["fails"].append(fails)
            found["slope"].append(sum(slopes[1::2]) - sum(slopes[::2]))
    for t in _TIMES if "uncertain" not in subject.inputs.traits else ():
        with suppress(ModelError):  # a part has no value, or none at this time
            found["timed"].append((t, values.outputs(subject.fixing(TIME, t), main)))
    return found
