"""A target is one file and its templates."""

import ast
import math
import re
import sys
from fractions import Fraction
from pathlib import Path

import jinja2
import pytest
from generated import CModule, python_module
from oracle import BRIDGE
from portability.cases import bridge
from pytest import approx

import relcompile
from relcompile._codegen import description, fragments, targets
from relcompile._codegen.generate import target_names
from relcompile._codegen.targets import _c_tables

EMIT = Path(description.__file__).parent

# A stack language, which shares no operator or number with Python and C.
POSTFIX = """
from relcompile._codegen.interface import Variant
from relcompile._codegen.spelling import Spelling
from relcompile._codegen.target import Target

class Postfix(Spelling):
    operations = {"+": "{0} {1} add", "-": "{0} {1} sub", "*": "{0} {1} mul"}
    nan = "#nan"

    def finite(self, value):
        return f"#{value}"

TARGET = Target(
    Postfix(),
    stem=str.upper,
    files={".stack": "postfix/stack.jinja"},
    variants={Variant.AT: ["values"]},
    bytes_per_gate=100,
)
"""
TEMPLATE = """\
{% for law in system.laws.law_of %}
p_{{ words[loop.index0] }} {{ laws.values.constants[2 * law] }}
q_{{ words[loop.index0] }} {{ laws.values.constants[2 * law + 1] }}
{% endfor %}
{% for function in system.functions %}
{% set own = code[function.routine.name] %}
{% for line in own.once.lines %}
{{ line.target }} {{ line.value }}
{% endfor %}
{% for name in function.labels or [function.name] %}
{{ name }} {{ own.once.results[loop.index0] }}
{% endfor %}
{% endfor %}
{% for function in system.paired[:1] %}
{% set own = code[function.routine.name] %}
{% for line in own.once.lines + own.reverse.lines %}
{{ line.target }} {{ line.value }}
{% endfor %}
{% for by_p, by_q in own.reverse.slopes %}
by_{{ words[loop.index0] }} {{ by_p }} {{ by_q or "#0" }} sub
{% endfor %}
{% endfor %}
"""


def run_postfix(path):
    """Each line is a name, and the expression that it is set to."""
    operations = {"add": float.__add__, "sub": float.__sub__, "mul": float.__mul__}
    values = {"0": 0.0, "1": 1.0}
    for name, *words in map(str.split, path.read_text().splitlines()):
        stack = []
        for word in words:
            if word in operations:
                stack[-2:] = [operations[word](*stack[-2:])]
            else:
                stack.append(float(word[1:]) if word.startswith("#") else values[word])
        (values[name],) = stack
    return values


@pytest.fixture
def postfix(tmp_path, monkeypatch):
    folder = tmp_path / "targets"
    (folder / "templates/postfix").mkdir(parents=True)
    (folder / "postfix.py").write_text(POSTFIX)
    (folder / "templates/postfix/stack.jinja").write_text(TEMPLATE)
    monkeypatch.setattr(targets, "__path__", [*targets.__path__, str(folder)])
    yield "postfix"
    sys.modules.pop(f"{targets.__name__}.postfix", None)
    vars(targets).pop("postfix", None)


def test_a_new_target_is_one_file_and_its_templates(postfix, tmp_path):
    assert target_names() == ["c", "cuda", "html", "js", "postfix", "python", "xlsx"]
    (path,) = relcompile.loads(BRIDGE)["s"].emit(postfix, tmp_path)
    assert path.name == "S.stack"
    values = run_postfix(path)
    assert (values["reliability"], values["unreliability"]) == approx((0.766, 0.234))
    p = [Fraction(tenths, 10) for tenths in range(5, 10)]
    for i in range(5):
        (up,), (down,) = (bridge([*p[:i], state, *p[i + 1 :]]) for state in (1, 0))
        assert values[f"by_x{i + 1}"] == approx(float(up - down))

    path.unlink()
    (path,) = relcompile.loads(BRIDGE.replace("connected", "states"))["s"].emit(postfix, tmp_path)
    values = run_postfix(path)
    assert (values["a,b"], values["a|b"]) == approx((0.766, 0.234))


@pytest.mark.parametrize(
    ("chosen", "written"), [([], "log"), (["a"], "log deep helper a"), (["helper"], "log public")]
)
def test_only_the_fragments_that_are_needed_are_written(chosen, written):
    template = jinja2.Template("""
        {% call fragment("log") %}log{% endcall %}
        {% call fragment("deep", "sqrt") %}deep{% endcall %}
        {% call fragment("helper", "deep") %}helper{% endcall %}
        {% call fragment("unused") %}{{ 1 / 0 }}{% endcall %}
        {% call export("a", "helper") %}a{% endcall %}
        {% call export("helper") %}public{% endcall %}
        {{ need("log") }}
    """)
    assert fragments.render(template, {}, chosen).split() == written.split()


def test_an_operation_that_a_target_does_not_spell_is_refused(postfix, tmp_path):
    system = relcompile.loads("param x = 2\nsystem s = 1 / x")["s"]
    with pytest.raises(relcompile.ModelError, match="no code for the operation `/`"):
        system.emit(postfix, tmp_path)


def test_an_unknown_target_is_told_the_known_ones(tmp_path):
    for wrong in ("fortran", "templates", "__init__"):
        with pytest.raises(relcompile.ModelError, match="unknown target") as caught:
            relcompile.loads(BRIDGE)["s"].emit(wrong, tmp_path)
        assert caught.value.hint == "choose from c, cuda, html, js, python, xlsx"


def test_a_scipy_distribution_is_refused(tmp_path):
    from scipy.stats import fisk

    system = relcompile.loads("component c\nsystem s = c", {"c": fisk(2)})["s"]
    for target in set(target_names()) - {"cuda"}:  # a batch takes no laws
        with pytest.raises(relcompile.ModelError, match="a scipy distribution"):
            system.emit(target, tmp_path)


LANGUAGE = re.compile(
    r"^(python|c|c_prefix|c_string|file_stem)$|\.(py|c|h|jinja)$"
    r"|math\.|NAN|HUGE_VAL|double|\bconst\b|\bdef |\w\(|\{\d\}| [-+*/] "
)


def language_in(path):
    """Strings other than docstrings, and names of attributes, that belong to a target."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = [x.value for x in nodes if isinstance(x, ast.Constant) and x not in docstrings]
    attributes = [x.attr for x in nodes if isinstance(x, ast.Attribute) and "_" in x.attr]
    return [x for x in constants + attributes if isinstance(x, str) and LANGUAGE.search(x)]


def test_the_neutral_files_hold_no_text_of_a_target():
    neutral = {path.name: language_in(path) for path in EMIT.glob("*.py")}
    assert "description.py" in neutral
    assert neutral == {name: [] for name in neutral}
    assert not list(EMIT.glob("templates"))
    shared = language_in(EMIT / "targets/_shared.py")
    for name in ("c", "python"):  # the search does find such text where it is
        assert len(shared + language_in(EMIT / f"targets/{name}.py")) > 30
        assert list(EMIT.glob(f"targets/templates/{name}/*.jinja"))


@pytest.mark.parametrize("straight_gates", [600, -1], ids=["straight", "tables"])
def test_each_partition_gets_code(monkeypatch, straight_gates):
    monkeypatch.setattr(description, "STRAIGHT_GATES", straight_gates)
    text = (
        "network n { a -- b : 0.9; b -- c : 0.8; c -- d : 0.6 }\nsystem s = states(n, a, b, c, d)"
    )
    system = relcompile.loads(text)["s"]
    p = [0.9, 0.8, 0.6]
    known = {"a,b,c,d": 0.432, "a|b|c|d": 0.008, "a,b|c,d": 0.108, "a|b,c|d": 0.032}
    known["a,b,c|d"] = 0.288

    python, c = python_module(system), CModule(system)
    found = python.states(p)
    assert list(found) == system._compiled.outputs.names
    assert {key: found[key] for key in known} == approx(known)
    assert math.fsum(found.values()) == approx(1)
    assert python.states_at(0) == approx(found)
    assert list(c.call("states", p, out=len(found))) == approx(list(found.values()))
    assert list(c.call("states_at", 0, None, out=len(found))) == approx(list(found.values()))


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("steps_per_row", [1, 2, 3, 100])
def test_tables_as_strings(monkeypatch, width, steps_per_row):
    monkeypatch.setattr(description, "STRAIGHT_GATES", -1)
    monkeypatch.setattr(_c_tables, "_LONGEST_STRING", 3 * width * (steps_per_row + 1))
    monkeypatch.setattr(_c_tables.Strings, "of", lambda _: _c_tables.Strings(width))
    text = "network n { links : 0.9; a -- b -- d; a -- c -- d; b -- c }\n"
    c = CModule(relcompile.loads(text + "system s = connected(n, a, d)")["s"])
    p = 0.7
    expected = 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
    assert c.call("reliability", [p] * 5) == approx(expected)
    assert c.call("unreliability", [1 - p] * 5) == approx(1 - expected)
    assert list(c.batch([p] * 5 * 20, 20)) == approx([expected] * 20)
    slope = 4 * p + 6 * p**2 - 20 * p**3 + 10 * p**4
    assert sum(c.call("gradient", [p] * 5, out=5)) == approx(slope)


def test_every_byte_survives_in_a_string(monkeypatch):
    """The slots of so many parts take every value of a byte, beside digits too."""
    monkeypatch.setattr(_c_tables, "MOST_AS_NUMBERS", 0)
    c = CModule(relcompile.loads("component x[1..7200] : 0.9\nsystem s = series(x)")["s"])
    p = [1 - i * 1e-8 for i in range(7200)]
    assert c.call("reliability", p) == approx(math.prod(p), rel=1e-11)
