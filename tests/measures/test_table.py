"""A measure is one entry in its table, and a need that is not met is refused in one place."""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

import relcompile
from relcompile import ModelError
from relcompile._evaluation import measures

# It runs the command with the measures.py of the current folder in place of its own.
SCRIPT = """
import importlib.util, sys

class Edited:
    def find_spec(name, path, target=None):
        if name == "relcompile._evaluation.measures":
            return importlib.util.spec_from_file_location(name, "measures.py")

sys.meta_path.insert(0, Edited)
from relcompile._cli import main
main()
"""
PAIR = "param rate = 0.01\ncomponent a, b : repairable(rate, 0.5)\n"


def test_the_recipe_for_a_measure(tmp_path):
    page = (Path(__file__).parents[2] / "docs/architecture.md").read_text("utf-8")
    entry = re.search(r"^Measure\(.*?^\)", page, re.S | re.M)[0]
    before, after = Path(measures.__file__).read_text("utf-8").split("\n_MEASURES = (")
    (tmp_path / "measures.py").write_text(f"{before}\n_MEASURES = ({entry},{after}", "utf-8")
    (tmp_path / "m.rel").write_text("param rate = 0.5/h\nsystem s = exponential(rate)")

    def run(*arguments):
        command = [sys.executable, "-c", SCRIPT, *arguments, "m.rel", "--median"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert re.search(r"median +1\.38629\d* h", run("eval"))
    summary = json.loads(run("sweep", "--grid", "rate=1/h,2/h", "--json"))["s"]["median"]
    assert (summary["min"], summary["max"]) == approx((math.log(2) / 2, math.log(2)))


@pytest.mark.parametrize(
    "system",
    ["a or b", "states(n, x, y)", "supply(n, x)"],
)
def test_an_option_only_adds_columns(system):
    model = relcompile.loads(f"{PAIR}network n {{ x -- y : a; x -- y : b }}\nsystem s = {system}")
    plain = model.sweep(grid={"rate": [0.1, 0.2]}, t=3).columns
    more = model.sweep(grid={"rate": [0.1, 0.2]}, t=3, steady_state=True).columns
    assert list(more)[: len(plain)] == list(plain)
    assert all(more[name] == approx(column) for name, column in plain.items())


def test_the_hazard_of_a_repaired_pair():
    """It fails when one part is down and the other fails."""
    q = 0.01 / 0.51 * -math.expm1(-0.51 * 3)
    hazard = relcompile.loads(PAIR + "system s = a or b")["s"].hazard(t=[3])
    assert hazard == approx([2 * q * (1 - q) * 0.01 / (1 - q * q)], rel=1e-12)


@pytest.mark.parametrize("name", ["hazard", "frequency", "no_outage", "mttf"])
def test_levels_have_no_failures_to_count(name):
    system = relcompile.loads(PAIR + "system s = a and levels(0.1, 0.2, 0.7)")["s"]
    with pytest.raises(ModelError, match="has levels"):
        system.evaluate(t=1, **{name: True})


def test_an_unknown_measure_is_no_keyword():
    with pytest.raises(TypeError, match="mtff"):
        relcompile.loads("system s = 0.5")["s"].evaluate(mtff=True)


def test_an_empty_level_beside_an_irrational_value():
    system = relcompile.loads("system s = levels(0.5, 0, 0.5) and sqrt(0.5)")["s"]
    assert system.evaluate().levels == pytest.approx([1 - 0.5**1.5, 0, 0.5**1.5])
