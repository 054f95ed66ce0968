"""A law is one entry in the catalogue: with that line added, it works everywhere."""

import json
import math
import runpy
import subprocess
import sys
from pathlib import Path

import sympy
from pytest import approx

from relcompile._laws import catalogue

ENTRY = """
    "loglogistic": Law(
        ("scale", "shape"),
        lambda t, a, b: Chance(1 / (1 + (t / a) ** b), 1 / (1 + (a / t) ** b)),
        LIFETIME,
        defaults={"shape": "scale"},
    ),
"""
# It imports the package with the catalogue.py of the current folder in place of its own.
SCRIPT = """
import importlib.util, json, sys

class Edited:
    def find_spec(name, path, target=None):
        if name == "relcompile._laws.catalogue":
            return importlib.util.spec_from_file_location(name, "catalogue.py")

sys.meta_path.insert(0, Edited)
import relcompile

def load(law):
    return relcompile.loads(f"system s = {law}")["s"]

def refusal(law):
    try:
        load(law).reliability()
    except relcompile.ModelError as error:
        return str(error)

system = load("loglogistic(scale = 4, shape = 2)")
print(json.dumps({
    "value": system.reliability(t=2),
    "default": load("loglogistic(3)").reliability(t=6),
    "hazard": system.hazard(t=2),
    "mttf": system.mttf(),
    "interval": list(load("loglogistic(interval(2, 6), 2)").reliability(t=2)),
    "formula": str(system.formula(laws=True)),
    "code": str(system.emit("python", ".")[0]),
    "no time": refusal("loglogistic(4, 2)"),
    "no scale": refusal("loglogistic(0, 2)"),
}))
"""


def test_a_law_is_one_entry(tmp_path):
    before, after = Path(catalogue.__file__).read_text("utf-8").split("\nLAWS = {")
    (tmp_path / "catalogue.py").write_text(f"{before}\nLAWS = {{{ENTRY}{after}", "utf-8")
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    found = json.loads(run.stdout)

    # R = 16 / (16 + t^2), so the hazard is 2t / (16 + t^2), and the area is 2 pi.
    assert found["value"] == approx(0.8)
    assert found["default"] == approx(1 / 9)
    assert found["hazard"] == approx(0.2)
    assert found["mttf"] == approx(2 * math.pi)
    assert found["interval"] == approx([0.5, 0.9])
    t = sympy.Symbol("t")
    assert sympy.simplify(sympy.sympify(found["formula"]) - 16 / (16 + t**2)) == 0
    assert runpy.run_path(str(tmp_path / found["code"]))["reliability_at"](2) == approx(0.8)
    assert "depends on time" in found["no time"]
    assert "the scale of loglogistic must be greater than 0" in found["no scale"]
