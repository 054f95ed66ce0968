"""Generating keeps within the memory limit. Allocations are counted, so speed plays no part."""

import gc
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest
from oracle import grid

import relcompile
from relcompile._codegen import memory
from relcompile._codegen.description import Description
from relcompile._codegen.targets import c, python
from relcompile._compiler.plan.steps import BYTES_PER_GATE

TARGETS = {"python": python.TARGET, "c": c.TARGET}
GRID = grid(8).replace("corners", "s")
LAWS = "".join(f"component c{i} : periodic_test(0.1, {i + 1})\n" for i in range(210))
LAWS += f"system s = series({', '.join(f'c{i}' for i in range(210))})"
MODELS = {
    "gates": GRID,
    "wide names": f"param `\U0001f6b0` = 1\n{GRID}",
    "parts": "component c[1..5000] : 0.9\nsystem s = series(c)",
    "laws": LAWS,
}


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("model", MODELS)
def test_the_least_limit_that_is_accepted_holds(model, target, tmp_path):
    relcompile.loads("component c[1..201]\nsystem s = series(c)")["s"].emit(target, tmp_path)
    system = relcompile.loads(MODELS[model])["s"]
    described = Description(system._subject())
    least = memory.for_laws(described)
    least += memory.for_circuit(described, TARGETS[target].bytes_per_gate)
    with relcompile.limits(max_memory=least - 1), pytest.raises(relcompile.BudgetError):
        system.emit(target, tmp_path)

    gc.collect()  # terms that an earlier test left would be shared, and not counted
    tracemalloc.start()  # the templates are loaded by now
    try:
        with relcompile.limits(max_memory=least):
            system.emit(target, tmp_path)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    in_kernel = BYTES_PER_GATE * sum(routine.gates for routine in described.routines)
    assert least / 4 < peak + in_kernel <= least


@pytest.mark.parametrize("target", TARGETS)
def test_a_circuit_that_fits_is_refused_if_its_text_would_not(cli, target):
    cli.write("m.rel", "component c[1..600] : 0.5\nsystem s = atleast(300, c)")

    def compile_within(limit):
        """In a process of its own, since the kernel counts the circuits that other tests hold."""
        command = [sys.executable, "-m", "relcompile", "compile", "m.rel", "--target", target]
        options = ["-o", "out", "--max-memory", limit]
        return subprocess.run([*command, *options], capture_output=True, text=True)

    refusal = compile_within("15MB")
    assert refusal.returncode == 3
    assert "while generating code" in refusal.stderr
    assert "raise --max-memory" in refusal.stderr
    assert not Path("out").exists()
    assert compile_within("100MB").returncode == 0
