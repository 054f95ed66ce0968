import ctypes
import math
import os
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from generated import STRICT, CModule, python_module
from oracle import BRIDGE, grid
from portability.cases import bridge
from pytest import approx

import relcompile

GOLDEN = Path(__file__).parent / "golden"
NAMES = [
    "class",
    "double",
    "a.b",
    "a_b",
    "A_B",
    "a[1]",
    "насос",
    "nasos",
    "λ",
    "泵",
    "*/ #error",
    '"""\\',
    "??/",
    "1",
    "p",
    "_",
]


def test_names_stay_text_and_do_not_collide(tmp_path):
    parts = ", ".join(f"`{name}`" for name in NAMES)
    text = (
        f"param `*/\\` = 0.5\ncomponent {parts} : `*/\\`\n"
        f'system `../../*/ evil"""` = atleast(2, {parts})'
    )
    (system,) = relcompile.loads(text).values()
    python, c = python_module(system), CModule(system)
    assert tuple(NAMES) == python.COMPONENTS
    p = np.linspace(0.01, 0.16, 16)
    expected = approx(1 - np.prod(1 - p) * (1 + np.sum(p / (1 - p))))
    assert python.reliability(p) == expected
    assert c.call("reliability", p) == expected
    name = getattr(c.library, f"{c.prefix}_component_name")
    name.restype = ctypes.c_char_p
    assert [name(i) for i in range(17)] == [*(x.encode() for x in NAMES), None]
    assert [path.parent for path in system.emit("c", tmp_path)] == [tmp_path] * 2


def test_systems_with_similar_names_link_together(cli):
    names = ["math", "class", "Plant", "plant", "`plant.1`", "plant_1", "насос"]
    cli.write("m.rel", "component a : 0.5\n" + "".join(f"system {name} = a\n" for name in names))
    for target in ("python", "c"):
        files = [
            x
            for made in cli.json("compile", "m.rel", "--target", target, "-o", target).values()
            for x in made["files"]
        ]
        each = {"python": 1, "c": 2}[target]
        assert len({file.lower() for file in files}) == each * len(names)
    assert {"python/math_.py", "python/class_.py", "python/насос.py"} <= set(
        map(str, Path("python").iterdir())
    )
    cli.write(
        "all.c",
        "".join(f'#include "{x}"\n' for x in files if x.endswith(".h"))
        + "int main(void) { return 0; }\n",
    )
    subprocess.run(
        [*STRICT, "-Ic", "all.c", *(x for x in files if x.endswith(".c")), "-lm"], check=True
    )


@pytest.mark.parametrize(
    "model",
    [
        BRIDGE,
        grid(5).replace("corners", "s"),
        BRIDGE.replace("connected(net, a", "states(net, u, a"),
    ],
)
def test_self_tests_pass_alone_and_notice_damage(cli, model):
    cli.write("m.rel", model)
    for target in ("python", "c"):
        cli.run("compile", "m.rel", "--system", "s", "--target", target, "--self-test")

    def outcomes():
        subprocess.run([*STRICT, "-O2", "s.c", "s-test.c", "-lm", "-o", "test"], check=True)
        # Without site-packages, neither relcompile nor NumPy can be imported.
        commands = ["./test"], [sys.executable, "-SEB", "s-test.py"]
        return [subprocess.run(x, capture_output=True, text=True) for x in commands]

    for run in outcomes():
        assert run.returncode == 0
        assert re.fullmatch(r"s: ([1-9]\d+) of \1 checks hold\n", run.stdout)
    Path("s.c").write_text(Path("s.c").read_text().replace("= 1 - x[i]", "= 1.001 - x[i]"))
    Path("s.py").write_text(Path("s.py").read_text().replace("[1 - x for", "[1.001 - x for"))
    for run in outcomes():  # a crash would have the same status
        assert run.returncode == 1
        assert "(p): got" in run.stdout


@pytest.mark.skipif(not shutil.which("nm"), reason="needs nm")
def test_c_has_no_heap_no_mutable_globals_and_only_libm(cli):
    cli.write("m.rel", grid(5, "gamma(2, 0.1)"))
    cli.run("compile", "m.rel", "--target", "c")
    subprocess.run([*STRICT, "-O2", "-fPIC", "-fno-stack-protector", "-c", "whole.c"], check=True)
    symbols = [
        line.split()[-2:]
        for line in subprocess.check_output(["nm", "whole.o"], text=True).splitlines()
    ]
    assert ["T", "whole_reliability"] in [[kind, name.lstrip("_")] for kind, name in symbols]
    assert not [name for kind, name in symbols if kind in "BbDdC"]
    allowed = {
        "exp",
        "log",
        "sqrt",
        "tgamma",
        "fma",
        "fmin",
        "nextafter",
        "memset",
        "memcpy",
        "memmove",
    }
    assert {name.lstrip("_") for kind, name in symbols if kind == "U"} <= allowed | {
        "GLOBAL_OFFSET_TABLE_"
    }


def test_a_large_circuit_reuses_its_scratch_space():
    system = relcompile.loads(grid(7))["corners"]
    c = CModule(system, "-O2")
    assert c.macro("WORK_POINT") < len(system._compiled.program([0])) / 8
    # Two links at either corner cut it.
    q = 2.0**-20
    failing = 1 - c.call("reliability", [1 - q] * 84, work="WORK_POINT")
    assert failing == approx(2 * q**2, rel=1e-2, abs=0)
    assert c.call("reliability", [0.9] * 84, work="WORK_POINT") == approx(
        system.reliability(), rel=1e-13
    )
    assert c.call("unreliability", [1e-30] * 84) == approx(2e-60, rel=1e-13, abs=0)


def test_inputs_outside_the_unit_range():
    system = relcompile.loads(BRIDGE.replace("x5 : 0.9", "x5"))["s"]
    python, c = python_module(system), CModule(system)
    assert python.reliability({"x5": 0.9}) == approx(0.766)
    assert python.unreliability({"x5": 0.1}) == approx(0.234)
    for wrong in (
        None,
        {"x5": 1.1},
        {"x5": math.nan},
        {"x5": np.array([0.5, -0.1])},
        {"x6": 1},
        [0.5] * 4,
    ):
        with pytest.raises(ValueError, match=r"x5|x6|5 values"):
            python.reliability(wrong)
    results = c.batch([[0.5, 0.5, 0.5, 0.5]] * 4 + [[0.5, 1.5, math.nan, -1e-300]], 4)
    assert results[0] == 0.5 and np.isnan(results[1:]).all()
    assert math.isnan(c.call("reliability_at", 0, None))
    assert np.isnan(c.call("reliability_interval", [0.5] * 5, [0.4] * 5, out=2)).all()


def test_output_is_the_same_in_every_process(cli):
    cli.write("m.rel", "param a = 1; param b = 2\n" + grid(6, "repairable(a, b)"))
    command = [sys.executable, "-m", "relcompile", "compile", "m.rel", "--method", "poles"]
    for target in ("python", "c"):
        made = []
        for seed in ("1", "2"):
            folder = Path(target + seed)
            options = ["--target", target, "--threads", seed, "-o", folder]
            environment = os.environ | {"PYTHONHASHSEED": seed}
            subprocess.run([*command, *options], env=environment, check=True)
            made.append({path.name: path.read_bytes() for path in folder.iterdir()})
        assert made[0] and made[0] == made[1]


def test_check_finds_stale_files(cli):
    cli.write("m.rel", BRIDGE)
    cli.run("compile", "m.rel", "--check", status=1)
    cli.run("compile", "m.rel")
    cli.run("compile", "m.rel", "--check")
    before = Path("s.py").read_bytes()
    assert (
        "stale: s.py" in cli.run("compile", "m.rel", "--check", "--set", "x1=0.1", status=1).stdout
    )
    assert Path("s.py").read_bytes() == before


def test_the_header_is_a_promise(tmp_path):
    """Programs are written against it. RELCOMPILE_UPDATE=1 accepts an addition."""
    header, _ = relcompile.loads(f"param rate = 0.1\n{BRIDGE}")["s"].emit("c", tmp_path)
    if os.environ.get("RELCOMPILE_UPDATE"):
        GOLDEN.mkdir(exist_ok=True)
        shutil.copy(header, GOLDEN)
    assert header.read_text() == (GOLDEN / "s.h").read_text()


@pytest.mark.parametrize("parts", [5, 201])
@pytest.mark.parametrize("p", [0.3, 0.9999])
def test_gradients_of_likely_and_unlikely_systems(parts, p):
    system = relcompile.loads(f"component c[1..{parts}]\nsystem s = series(c)")["s"]
    expected = approx([p ** (parts - 1)] * parts, rel=1e-12, abs=0)
    assert python_module(system).gradient([p] * parts) == expected
    assert list(CModule(system).call("gradient", [p] * parts, out=parts)) == expected


@pytest.mark.parametrize("bridges", [1, 41], ids=["straight", "tables"])
@pytest.mark.parametrize("least", [0.05, 0.9])
def test_gradients_of_bridges_in_series(bridges, least):
    """Every part has a slope of its own, and the system mostly fails or mostly works."""
    blocks = (", ".join(f"c[{5 * k + i}]" for i in range(1, 6)) for k in range(bridges))
    text = f"component c[1..{5 * bridges}]\nsystem s = " + " and ".join(
        f"bridge({parts})" for parts in blocks
    )
    system = relcompile.loads(text)["s"]
    p = list(np.linspace(least, least + 0.09, 5 * bridges))

    def exactly(part, state):
        x = list(map(Fraction, [*p[:part], state, *p[part + 1 :]]))
        return math.prod(bridge(x[i : i + 5])[0] for i in range(0, len(x), 5))

    slopes = [float(exactly(i, 1) - exactly(i, 0)) for i in range(len(p))]
    expected = approx(slopes, rel=1e-11, abs=0)
    assert python_module(system).gradient(p) == expected
    assert list(CModule(system).call("gradient", p, out=len(p))) == expected


def test_small_levels_keep_their_precision():
    text = "component c[1..6] : levels(0.001, 0.009, 0.99)\nsystem s = parallel(c)"
    module = python_module(relcompile.loads(text)["s"])
    assert module.levels() == approx([1e-18, 1e-12 - 1e-18, 1 - 1e-12], rel=1e-12, abs=0)
    assert module.levels({"c[1]": (1e-20, 0, 1)})[0] == approx(1e-35, rel=1e-12, abs=0)
    for wrong in ((0.5, 0.6, 0.7), (0.25,) * 4):
        with pytest.raises(ValueError, match="add up to 1"):
            module.levels({"c[1]": wrong})


@pytest.mark.parametrize(
    ("block", "wrong"),
    [
        ("fails(x)", -1),
        ("vague(0.1, x, 0.9, [1, 1])", 0.05),
        ("weibull(2, x)", 0),
        ("weibull(2, x)", math.nan),
        ("periodic_test(1, x, 5)", 0),
        ("levels(x, 0.3, 0.7 - x)", 0.8),
        ("standby(exponential(1), exponential(2), switch = x)", 2),
        ("standby(exponential(1), exponential(2), dormancy = x)", -1),
    ],
)
def test_a_param_outside_its_range_gives_no_number(block, wrong):
    system = relcompile.loads(f"param x = 0.5\nsystem s = {block}")["s"]
    python, c = python_module(system), CModule(system)
    lower, upper = python.reliability_interval_at(2)
    assert 0 < lower <= upper < 1
    right = approx((lower, upper), rel=1e-12)
    assert python.reliability_interval_at(2, x=0.5) == right
    assert tuple(c.call("reliability_interval_at", 2, [0.5], out=2)) == right
    with pytest.raises(ValueError, match="outside"):
        python.reliability_interval_at(2, x=wrong)
    assert np.isnan(c.call("reliability_interval_at", 2, [wrong], out=2)).all()
    assert math.isnan(c.call("reliability_at", 2, [wrong]))
    with pytest.raises(relcompile.ModelError, match=r"must|outside|cannot be nan"):
        system.reliability({"x": [0.5, wrong]}, t=2)


@pytest.mark.parametrize(
    ("block", "t", "expected"),
    [
        *(("periodic_test(1, 0.1)", t, math.exp(-0.1)) for t in (0.1, 0.3, 0.4, 5)),
        ("standby(exponential(1), exponential(2))", math.inf, 0),
        # The delay equation, solved in 400 digits.
        ("time_reserve(exponential(1), 0.1, 5)", 100, 3.19423418102394e-11),
        ("time_reserve(exponential(1), 0.01, 5)", 100, 2.01941709923056e-27),
    ],
)
def test_laws_at_awkward_times(block, t, expected):
    system = relcompile.loads(f"system s = {block}")["s"]
    python, c = python_module(system), CModule(system)
    found = [system.reliability(t=t), python.reliability_at(t), c.call("reliability_at", t, None)]
    assert found == approx([expected] * 3, rel=1e-12, abs=0)
    if t < math.inf:
        in_c = c.call("reliability_interval_at", t, None, out=2)
        for lower, upper in (python.reliability_interval_at(t), in_c):
            assert lower <= expected <= upper
            assert upper - lower < 0.1  # at the moment of a test, they cover the jump


def test_a_param_that_python_spells_otherwise():
    module = python_module(
        relcompile.loads("param \u00b5 = 1\nsystem s = exponential(\u00b5)")["s"]
    )
    assert module.reliability_at(1, μ=2) == approx(math.exp(-2))


def test_a_file_of_the_users_own_is_kept(cli):
    cli.write("m.rel", "system mine = 0.5")
    cli.write("mine.py", "my work")
    assert "mine.py.orig" in cli.run("compile", "m.rel").stderr
    assert not cli.run("compile", "m.rel").stderr
    assert Path("mine.py.orig").read_text() == "my work"


@pytest.mark.parametrize(
    ("name", "target", "stem"),
    [
        ("platform", "python", "platform_"),
        ("pipes", "python", "pipes_"),
        ("platform", "c", "platform"),
        ("complex", "c", "complex_"),
    ],
)
def test_a_file_hides_no_standard_module_or_header(name, target, stem, tmp_path):
    files = relcompile.loads(f"system {name} = 0.9")[name].emit(target, tmp_path)
    assert {path.stem for path in files} == {stem}


@pytest.mark.parametrize(("chance", "value"), [("1e-20", 1e-20), ("exp(-2)", math.exp(-2))])
def test_a_param_that_is_a_law_is_no_argument(chance, value):
    text = f"param law = fails({chance})\ncomponent a : law\nsystem s = a"
    module = python_module(relcompile.loads(text)["s"])
    assert module.unreliability_at(0) == approx(value, rel=1e-15, abs=0)
    assert module.PARAMS == {}
    with pytest.raises(ValueError, match="no param"):
        module.unreliability_at(0, law=0.5)


def test_a_param_that_is_worked_out_from_numbers_is_an_argument():
    text = "param q = 1 - exp(-1e-20)\ncomponent a : fails(q)\nsystem s = a or 0.5"
    module = python_module(relcompile.loads(text)["s"])
    assert module.unreliability_at(0) == approx(5e-21, rel=1e-15, abs=0)
    assert module.unreliability_at(0, q=0.5) == 0.25
    assert module.param_gradient_at(0) == {"q": approx(-0.5)}


GROUP = "common_cause g = beta_factor(a, b, beta = 0.1)\nsystem s = a or b"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("component a, b : repairable(r, x)\nsystem s = standby(a, b)", 2 / math.e),
        (f"component a, b : repairable(r, x)\n{GROUP}", 2 / math.e - math.exp(-1.9)),
        (f"component a : x\ncomponent b : exponential(r)\n{GROUP}", 1 / math.e),
        (f"component a : 0.9\ncomponent b : 0.9 + x\n{GROUP}", 0.99 * (1 - 0.09**2)),
    ],
)
def test_a_param_that_decides_the_form_of_a_law_is_fixed(text, expected):
    module = python_module(relcompile.loads(f"param r = 2\nparam x = 0\n{text}")["s"])
    assert module.reliability_at(1, r=1) == approx(expected)
    assert module.PARAMS == {"r": 2}
    assert "decide the form of a law: x = 0." in module.__doc__


def test_a_group_with_repairs_cannot_lose_them_later():
    """Without them it splits the rate, which is another law."""
    system = relcompile.loads(f"param x = 1\ncomponent a, b : repairable(1, x)\n{GROUP}")["s"]
    with pytest.raises(ValueError, match="outside its range"):
        python_module(system).reliability_at(1, x=0)
    with pytest.raises(relcompile.ModelError, match="varies in g must be greater than 0"):
        system.reliability(t=1, values={"x": np.array([0.0, 1.0])})
    assert system.reliability(t=1, values={"x": 0}) == approx(2 / math.e - math.exp(-1.9))
