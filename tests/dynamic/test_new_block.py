"""A new block with memory is one module. This adds load sharing to a copy of the package."""

import json
import os
import shutil
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest
import sympy
from pytest import approx

import relcompile

MODULE = '''
"""`load_sharing(a, b, ..., overload = F)`: once a member is down, the rest fail F times as fast."""

import numpy as np

from ..._frontend.model.blocks import Parameter
from ..chain import BlockChain
from ..layout import ChainBlock, Moves, Rules, StateLayout


class LoadSharing(ChainBlock):
    keyword = "load_sharing"
    parameters = (Parameter("overload", is_factor=True),)

    @classmethod
    def called(cls, call):
        bound = call.bind(["overload"], variadic=True)
        return cls.added(call, call.blocks(), bound)

    def law(self, members):
        return BlockChain(StateLayout(members.model, self, members.law_of)).law()

    def rules(self, layout, aged_by):
        return _Overload(self, layout)


class _Overload(Rules):
    def __init__(self, block, layout):
        self._block, self._layout, first = block, layout, len(layout.new)
        self._runs = layout.runs(block.members)
        for run in self._runs:
            layout.add(run, aged_by=block)
        self._columns = range(first, len(layout.new))
        self._overload = layout.factor(*layout.arguments(block))

    def _working(self, states):
        return sum(self._layout.working(run, states) for run in self._runs)

    def works(self, states, others):
        return self._working(states) > 0

    def paced(self, moves):
        is_own = ~moves.repairs & np.isin(moves.columns, self._columns)
        faster = is_own & (self._working(moves.before) < len(self._block.members))
        scaled = self._layout.scaled(moves.where(faster), self._overload)
        return Moves.joined(moves.where(~faster), scaled)


BLOCK = LoadSharing
'''
MODEL = """
param rate = 0.01
param k = 3
component a, b : exponential(rate)
component c, d : repairable(rate, 0.5)
system pumps = load_sharing(a, b, overload = k)
system repaired = crews(1, load_sharing(c, d, overload = k))
"""
QUESTIONS = """
import json, relcompile
model = relcompile.load("model.rel")
pumps, repaired = model["pumps"], model["repaired"]
model.convert("copy.rel")
model.report(t=40, path="report.html")
model.select("pumps").plot("blocks", path="diagram.svg")
try:
    relcompile.loads("system s = load_sharing(weibull(1, 2), 1, overload = 2)")["s"].mttf()
except relcompile.ModelError as error:
    refusal = str(error)
print(json.dumps({
    "reliability": pumps.reliability({"k": [3, 5]}, t=40).tolist(),
    "mttf": [pumps.mttf(), repaired.mttf()],
    "formula": str(repaired.formula(of="mttf")),
    "without_a": pumps.reliability({"a": 0}, t=40),
    "availability": repaired.steady_state(),
    "converted": relcompile.load("copy.rel")["pumps"].reliability(t=40),
    "refusal": refusal,
}))
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("load_sharing")
    for source in relcompile.__path__:
        shutil.copytree(source, folder / "relcompile", dirs_exist_ok=True)
    shutil.copy(import_module("relcompile._kernel").__file__, folder / "relcompile")
    (folder / "relcompile/_dynamic/blocks/load_sharing.py").write_text(MODULE)
    (folder / "model.rel").write_text(MODEL)
    return folder


@pytest.fixture(scope="module")
def answers(folder):
    # Without the site's hooks, which lead an editable install back to the checkout.
    paths = os.pathsep.join([str(folder), *sys.path])
    command = [sys.executable, "-S", "-c", QUESTIONS]
    run = subprocess.run(
        command, cwd=folder, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def reliability(k):
    """At t = 40, of two exponential stages with the rates 2 * rate and k * rate."""
    return (k * np.exp(-2 * 0.4) - 2 * np.exp(-k * 0.4)) / (k - 2)


def test_it_is_evaluated_for_any_params(answers):
    assert answers["reliability"] == approx([reliability(3), reliability(5)], rel=1e-12)


def test_a_member_may_be_out_of_service(answers):
    assert answers["without_a"] == approx(np.exp(-3 * 0.4), rel=1e-12)


def test_it_has_an_mttf_with_repairs_too(answers):
    rate, k = sympy.symbols("rate k")
    repaired = (2 * rate + k * rate + sympy.Rational(1, 2)) / (2 * k * rate**2)
    expected = 1 / 0.02 + 1 / 0.03, float(repaired.subs({rate: 0.01, k: 3}))
    assert answers["mttf"] == approx(expected, rel=1e-10)
    assert sympy.simplify(sympy.sympify(answers["formula"]) - repaired) == 0


def test_it_shares_a_crew(answers):
    one, none = 0.02 / 0.5, 0.02 * 0.03 / 0.5**2  # by the number that work, against both
    assert answers["availability"] == approx((1 + one) / (1 + one + none), rel=1e-12)


def test_it_is_converted(answers, folder):
    assert "load_sharing(a, b, overload = k)" in (folder / "copy.rel").read_text()
    assert answers["converted"] == approx(reliability(3), rel=1e-12)


def test_it_is_reported_and_drawn(answers, folder):
    report = (folder / "report.html").read_text("utf-8")
    assert "load sharing, overload 3: a and b" in report
    assert f">{reliability(3):.3f}" in report
    diagram = (folder / "diagram.svg").read_text("utf-8")
    assert "pumps: load sharing" in diagram
    assert "overload 3" in diagram


def test_its_refusals_speak_of_no_other_block(answers):
    assert "has no constant rates" in answers["refusal"]
    assert "standby" not in answers["refusal"]
