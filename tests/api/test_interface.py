"""The public interface is documented and typed, and its examples do what they show."""

import doctest
import inspect
import pickle
import re
import shutil
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import relcompile

ROOT = Path(__file__).parents[2]


def members():
    """Each public function, class, method and property, under its own class."""
    for name in relcompile.__all__:
        thing = getattr(relcompile, name)
        yield name, thing
        for base in thing.__mro__ if inspect.isclass(thing) else ():
            inherited = base is not thing and base.__name__ in relcompile.__all__
            if base.__module__.startswith("relcompile") and not inherited:
                for key, member in vars(base).items():
                    is_code = inspect.isfunction(member) or isinstance(member, property)
                    if is_code and not key.startswith("_"):
                        yield f"{name}.{key}", getattr(member, "fget", member)


MEMBERS = dict(members())


@pytest.mark.parametrize("name", MEMBERS)
def test_documentation(name, cli):
    member = MEMBERS[name]
    text = inspect.getdoc(member)
    assert text
    arguments = []
    if inspect.isfunction(member):
        signature = inspect.signature(member)
        arguments = [each for each in signature.parameters if each != "self"]
        assert [each for each in arguments if f"\n    {each}: " not in text] == []
        assert not re.search(r"\bAny\b", str(typing.get_type_hints(member)["return"]))
    if arguments or "." not in name:
        assert "Example:" in text
    if arguments and name != "limits":
        assert "Returns:" in text
    shutil.copytree(ROOT / "examples", "examples")
    runner = doctest.DocTestRunner()
    runner.run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
    assert runner.failures == 0


TYPED = """
from fractions import Fraction
from typing import assert_type
import numpy as np
from numpy.typing import NDArray
from relcompile import Interval, Model, Vague

def use(model: Model) -> None:
    system = model["s"]
    assert_type(system.reliability({"a": 0.5}, exact=True), Fraction)
    assert_type(system.unreliability(t=5), float | Interval | Vague)
    assert_type(system.reliability(t=[1.0, 2.0]), NDArray[np.float64] | Interval | Vague)
    assert_type(system.hazard(t=5), float)
    assert_type(system.density(t=[1.0, 2.0]), NDArray[np.float64])
    assert_type(system.formula(format="latex"), str)
    assert_type(system.importance()["a"].birnbaum, float)
    assert_type(system.evaluate().time_to, float | None)
    assert_type(model.plot("bdd"), str)
"""


def test_the_input_decides_the_type(tmp_path):
    (tmp_path / "use.py").write_text(TYPED)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "use.py"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


def test_hints_are_worded_for_their_reader(cli):
    text = "component a\nsystem s = a"
    with pytest.raises(relcompile.ModelError) as caught:
        relcompile.loads(text)["s"].reliability()
    error = pickle.loads(pickle.dumps(caught.value))
    assert 'values={"a": 0.9}' in str(error) and "--" not in str(error)
    assert "--set a=0.9" in error.in_shell
    assert "--set a=0.9" in cli.refusal("eval", cli.write("m.rel", text))


def test_notes_reach_python():
    system = relcompile.loads("param mission_time = 2\nsystem s = exponential(1e-9) xor 0")["s"]
    assumed = "no time was given, so the mission time is taken as 2"
    results = (
        system.evaluate(),
        system.importance(),
        system.simulate(samples=9),
        system.bounds(pruned=2),
    )
    for result in (*results, system.cuts().listing(top=1)):
        assert assumed in result.notes
    assert "rare=True" in results[2].notes[-1]
    assert "--rare" in results[2].notes[-1].in_shell


def test_results_stay_what_they_were():
    system = relcompile.loads("system s = 0.5 or 0.5")["s"]
    bounds, estimate = system.bounds(), system.simulate(samples=9)
    assert bounds == relcompile.Interval(bounds.lower, bounds.upper, False)
    assert len(tuple(estimate)) == 8
    model = pickle.loads(pickle.dumps(relcompile.loads("system s = 0.5")))
    assert model["s"].reliability() == 0.5
    for result in (bounds, estimate, system.importance(), system.check(), system.evaluate()):
        copy = pickle.loads(pickle.dumps(result))
        assert (copy, copy.notes) == (result, result.notes)
