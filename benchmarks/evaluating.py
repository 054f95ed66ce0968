"""Generated C and the library's evaluators."""

import ctypes
import re
import subprocess

import numpy as np
import sympy
from measure import HERE, SCRATCH, agree, call, grid, model, ratio

import relcompile
from relcompile._circuit.compiled import FAILS, WORKS

# Loops in C, so that what is timed is not the call from Python.
_LOOPS = """
#include "corners.h"
void each_point(size_t n, const double *p, double *out, double *work) {
    for (size_t j = 0; j < n; ++j) out[j] = corners_reliability(p + j * CORNERS_COMPONENTS, work);
}
void each_gradient(size_t n, const double *p, double *out, double *work) {
    double gradient[CORNERS_COMPONENTS];
    for (size_t j = 0; j < n; ++j) out[j] = corners_gradient(p + j * CORNERS_COMPONENTS, gradient, work);
}
"""
FLAGS = ("-O2", "-O2 -march=native")


class Generated:
    def __init__(self, system, flags):
        header, source = system.emit("c", SCRATCH)
        library = SCRATCH / f"lib{len(list(SCRATCH.iterdir()))}.so"
        subprocess.run(
            [
                "cc",
                *flags.split(),
                "-shared",
                "-fPIC",
                source,
                model("loops.c", _LOOPS),
                "-lm",
                "-o",
                library,
            ],
            check=True,
        )
        self._library = ctypes.CDLL(library)
        room = np.empty(int(re.search(r"_WORK (\d+)", header.read_text())[1]) + 8)
        self._work = room[-room.ctypes.data % 64 // 8 :]  # aligned, as a careful caller would

    def time(self, name, p, points):
        """Seconds for each point, and the last point's value."""
        out = np.empty(points)
        arguments = [
            ctypes.c_size_t(points),
            *(x.ctypes.data_as(ctypes.c_void_p) for x in (p, out, self._work)),
        ]
        return call(lambda: getattr(self._library, name)(*arguments)) / points, out[-1]


def random_points(system, count):
    return np.random.default_rng(1).uniform(0.7, 1, (len(system.components), count))


def each(time):
    return f"{1e9 * time:.3g} ns" if time < 1e-6 else f"{1e6 * time:.3g} µs"


def evaluators(_):
    yield ["Work, on one thread, for each point", "relcompile", "Compared with", "Ratio"]
    system = relcompile.load(grid(4))["corners"]
    p = random_points(system, 1_000_000)
    definitions, formula = system.formula(definitions=True)
    for name, meaning in reversed(definitions):
        formula = formula.xreplace({name: meaning})
    function = sympy.lambdify(
        list(map(sympy.Symbol, system.components)), formula, "numpy", cse=True
    )
    theirs = call(lambda: function(*p), 3) / p.shape[1]
    for flags in FLAGS:
        own, value = Generated(system, flags).time("corners_reliability_batch", p, p.shape[1])
        agree("lambdify", value, function(*p[:, -1]))
        yield [
            f"4x4, a million points, C batch, `{flags}`",
            each(own),
            f"`lambdify(cse=True)`: {each(theirs)}",
            ratio(theirs, own),
        ]

    for n, points in ((4, 100_000), (8, 512)):
        system = relcompile.load(grid(n))["corners"]
        p = random_points(system, points)
        by_point = np.ascontiguousarray(p.T)
        for flags in FLAGS if n == 8 else FLAGS[:1]:
            code = Generated(system, flags)
            single, value = code.time("each_point", by_point, points)
            if n == 8:
                own, batched = code.time("corners_reliability_batch", p, points)
                agree("the batch", value, batched)
                yield [
                    f"8x8, C batch, `{flags}`",
                    each(own),
                    f"one at a time: {each(single)}",
                    ratio(single, own),
                ]
            if flags == FLAGS[0]:
                own, _ = code.time("each_gradient", by_point, points)
                yield [
                    f"{n}x{n}, C gradient, `{flags}`",
                    each(own),
                    f"one evaluation: {each(single)}",
                    f"{ratio(own, single)} its cost",
                ]

    batch, single, gradient = library_times(system, p)
    yield [
        "8x8, the library's batch",
        each(batch),
        f"one at a time: {each(single)}",
        ratio(single, batch),
    ]
    yield [
        "8x8, the library's gradient",
        each(gradient),
        f"one evaluation: {each(single)}",
        f"{ratio(gradient, single)} its cost",
    ]


def library_times(system, p):
    compiled = system._compiled
    table = np.array([side for row in p for side in (row, 1 - row)])
    rows, point = list(range(len(table))), table[:, 0].tolist()
    works, fails = compiled.program([WORKS]), compiled.program([FAILS])
    with relcompile.limits(threads=1):
        agree("the library", compiled.batch(table, rows, [WORKS])[0, 0], works.evaluate(point)[0])
        batch = call(lambda: compiled.batch(table, rows, [WORKS])) / p.shape[1]
    return (
        batch,
        call(lambda: works.evaluate(point), 50),
        call(lambda: fails.differentiate(point), 50),
    )


def machine_limits(_):
    """For four points, a gate needs two vector loads, two multiplying operations and a store."""
    subprocess.run(
        [
            "cc",
            "-O2",
            "-march=native",
            "-ffp-contract=fast",
            HERE / "machine.c",
            "-o",
            SCRATCH / "machine",
        ],
        check=True,
    )
    loads, products, _ = map(float, subprocess.check_output([SCRATCH / "machine"]).split())
    yield [
        "Circuit",
        "Scratch space",
        "For each gate and point",
        "Of the load limit",
        "Of the FMA limit",
    ]
    for n, points in ((5, 100_000), (6, 20_000), (8, 1024), (10, 64)):
        system = relcompile.load(grid(n))["corners"]
        program = system._compiled.program([WORKS])
        taken = library_times(system, random_points(system, points))[0] / len(program)
        shares = (f"{2 / 4 / limit / taken:.0%}" for limit in (loads, products))
        yield [
            f"{n}x{n}, {len(program):,} gates",
            f"{program.slots * 128 / 1000:,.0f} kB",
            each(taken),
            *shares,
        ]
