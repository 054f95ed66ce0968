import math
import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from oracle import BRIDGE, cases, grid, state_cases
from pytest import approx

import relcompile
from relcompile import BudgetError
from relcompile._formula import latex

RINGS = Path(__file__).parents[2] / "examples/papers/three_rings.rel"
AWKWARD = """
component E, S, lambda, насос, x1, x[1], `a&b%c_{#}$^~\\`, `泵`
structure T() { component pump_a[1..2]; works parallel(pump_a) }
block left = T()
system s = parallel(bridge(E, S, lambda, насос, x1), series(left, x[1], `a&b%c_{#}$^~\\`, `泵`))
"""


def solve(equations, evaluate):
    """Equations come with the result first, and then each definition before its uses."""
    values = {}
    for name, body in [*equations[1:], equations[0]]:
        values[name] = evaluate(body, values)
    return values[equations[0][0]]


def from_latex(text):
    text = re.sub(
        r"\\(begin|end)\{align\*\}|\\[bB]ig[lr]|\\\\\n&\\qquad (\{\})?(\\cdot)?|\n|&",
        "",
        re.sub(r"\\\\\n&(?!\\qquad)", ";", text),
    )
    text = re.sub(r"q_\{x_\{(\d)\}\}", r"q_x\1", text)
    text = re.sub(r"_\{(\d+)\}", r"\1", text).replace(r"\,", "*")
    text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)
    return [
        tuple(line.split(" = ")) for line in text.replace("^{", "**(").replace("}", ")").split(";")
    ]


def from_mathml(element):
    inner = [from_mathml(child) for child in element]
    match etree.QName(element).localname:
        case "msub":
            return inner[0] + "_" * (inner[0] == "q") + inner[1]
        case "msup":
            return f"({inner[0]})**({inner[1]})"
        case "mfrac":
            return f"(({inner[0]})/({inner[1]}))"
    return "".join(inner) or {"−": "-", "\u2062": "*", "=": " = "}.get(element.text, element.text)


READERS = {
    "text": lambda text: [tuple(x.replace("^", "**").split(" = ")) for x in text.splitlines()],
    "sympy": lambda text: [
        tuple(x.split(" = ")) for x in (text.splitlines()[-1], *text.splitlines()[:-1])
    ],
    "latex": from_latex,
    "mathml": lambda text: [
        tuple(from_mathml(etree.fromstring(x)).split(" = ")) for x in text.splitlines()
    ],
}


@given(
    cases(),
    st.sampled_from(["factored", "expanded", "disjoint", "odds", "power", "counts"]),
    st.booleans(),
)
def test_every_printed_form_parses_back_to_the_same_polynomial(case, form, failing):
    system = relcompile.loads(case.text)["s"]
    p = dict.fromkeys(case.p, Fraction(2, 7)) if form in ("power", "counts") else case.p
    given = {"p": p["x0"], "q": 1 - p["x0"]} | p | {f"q_{name}": 1 - x for name, x in p.items()}

    def evaluate(body, known):
        return sympy.sympify(body, {name: sympy.Rational(x) for name, x in (given | known).items()})

    for format, read in READERS.items():
        equations = read(system.formula(form, format=format, unreliability=failing))
        assert solve(equations, evaluate) == case.probability(not failing, **p), format


@given(state_cases(), st.sampled_from(["factored", "expanded"]))
@settings(max_examples=25)
def test_state_formulas(case, form):
    values = {sympy.Symbol(name): sympy.Rational(p) for name, p in case.p.items()}
    for key, formula in relcompile.loads(case.text)["s"].formula(form).items():
        assert formula.xreplace(values) == case.probability(key)


def test_json_is_sympy_text_whatever_the_names(cli):
    cli.write("m.rel", AWKWARD)
    result = cli.json("formula", "m.rel", "--format", "latex")["s"]
    expression = sympy.sympify(result["expression"])
    system = relcompile.loads(AWKWARD)["s"]
    assert {symbol.name for symbol in expression.free_symbols} == set(system.components)
    half = dict.fromkeys(expression.free_symbols, sympy.Rational(1, 2))
    assert expression.xreplace(half) == 1 - Fraction(1, 2) * (1 - Fraction(3, 32))


def test_shared_parts_become_definitions(cli):
    cli.write("m.rel", grid(4, "0.5"))
    result = cli.json("formula", "m.rel")["whole"]
    known = {}
    for name, text in [*result["definitions"].items(), ("R", result["expression"])]:
        parsed = sympy.sympify(text, known)
        known[name] = parsed.xreplace(dict.fromkeys(parsed.free_symbols, sympy.Rational(1, 2)))
    assert len(known) > 5
    assert known["R"] == Fraction(555195, 2**24)  # OEIS A359992


def test_equal_parts(cli):
    result = cli.json("formula", RINGS, "--equal")["joined"]
    assert result["coefficients"] == [0, 0, 0, 0, 21, -44, 32, -8]
    assert result["expression"] == "21*p**4 - 44*p**5 + 32*p**6 - 8*p**7"
    bridge = relcompile.loads(BRIDGE)["s"]
    assert bridge.signature() == [0, Fraction(1, 5), Fraction(3, 5), Fraction(1, 5), 0]
    assert sympy.expand(bridge.formula("signature")) == sympy.sympify(
        "2*p**2 + 2*p**3 - 5*p**4 + 2*p**5"
    )
    assert relcompile.loads("component c[1..5000]\nsystem s = series(c)")["s"].counts() == [
        0
    ] * 5000 + [1]


def test_leading_terms_and_types():
    bridge = relcompile.loads(BRIDGE)["s"]
    assert bridge.formula(leading=1, format="text") == "U = q_x1*q_x2 + q_x4*q_x5\n"
    assert bridge.formula(leading=2, equal=True, format="text") == "U = 2*q^2 + 2*q^3\n"
    assert bridge.formula("expanded", groups={"x*": "a", "x3": "b"}).subs("b", 0) == sympy.sympify(
        "2*a**2 - a**4"
    )
    ring = relcompile.loads(
        "network n { nodes : 0.9; a -- b -- c -- a }\nsystem s = connected(n, a, b)"
    )["s"]
    assert ring.formula("expanded", by_type=True) == sympy.sympify("p*r**2 + p**2*r**3 - p**3*r**3")


def test_laws_give_r_of_t():
    bridge = relcompile.loads(f"param rate = 1e-3\n{BRIDGE}", {"x*": "exponential(rate)"})["s"]
    assert bridge.formula("expanded", laws=True, format="text") == (
        "R = 2*exp(-2*rate*t) + 2*exp(-3*rate*t) - 5*exp(-4*rate*t) + 2*exp(-5*rate*t)\n"
    )


@pytest.mark.parametrize(
    "law",
    [
        *(
            "weibull(3, r)",
            "lognormal(1, r)",
            "gamma(2, r)",
            "repairable(r, 2)",
            "periodic_test(r, 2, 1)",
        ),
        *(
            "curve(0: 1, 2: r, 5: 0.1)",
            "standby(exponential(r), exponential(r), exponential(r), switch = 0.9)",
        ),
        "standby(exponential(r), exponential(1), switch = 0.9, dormancy = 0.25)",
    ],
)
def test_each_law_as_a_formula(law):
    system = relcompile.loads(f"param r = 0.4\nsystem s = parallel({law}, exponential(0.5))")["s"]
    parsed = sympy.sympify(system.formula(laws=True, format="sympy").splitlines()[-1][4:])
    for formula in (system.formula(laws=True), *[parsed] * ("standby" not in law)):
        assert float(formula.subs({"r": 0.4, "t": 3.5})) == approx(system.reliability(t=3.5))


@pytest.mark.parametrize("form", ["factored", "expanded", "disjoint", "odds"])
def test_a_form_too_large_is_refused_with_its_size(form):
    with pytest.raises(BudgetError, match=r"too large to print: .*\d.*\nhint: ask for"):
        relcompile.loads(grid(9))["corners"].formula(form)


def test_the_whole_polynomial_of_the_8x8_grid():
    counts = relcompile.loads(grid(8))["whole"].counts()
    assert sum(counts) == 501079193080617800221189943995  # OEIS A359992
    assert counts[63] == 126231322912498539682594816  # OEIS A007341
    assert counts[110] == math.comb(112, 2) - 4


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_builds_without_an_overfull_line(tmp_path):
    awkward, rings = relcompile.loads(AWKWARD)["s"], relcompile.load(RINGS)["joined"]
    lawful = relcompile.loads(
        "param r = 2\nsystem s = atleast(2, gamma(2, r), lognormal(1, r), curve(0: 1, 2: 0.5, 5: "
        "0.1), periodic_test(r, 2))"
    )["s"]
    long_name = relcompile.loads(f"component {'W' * 90}, b\nsystem s = {'W' * 90} or b")["s"]
    forms = [
        system.formula(form, format="latex", unreliability=failing)
        for system in (awkward, rings, long_name, relcompile.loads(grid(3))["corners"])
        for form in ("factored", "expanded", "disjoint", "odds", "signature")
        for failing in (False, True)
    ]
    forms += [
        lawful.formula(laws=True, format="latex"),
        relcompile.loads(grid(7))["whole"].formula("power", format="latex"),
    ]
    documents = [latex.document("".join(forms)), rings.explain("states", format="latex")]
    documents += [
        awkward.explain(method, {"*": 0.9}, format="latex")
        for method in ("reduction", "paths", "logic")
    ]
    for text in documents:
        if (
            "T2A" in text
            and not subprocess.run(["kpsewhich", "t2aenc.def"], capture_output=True).stdout
        ):
            pytest.skip("needs LaTeX's Cyrillic fonts")
        (tmp_path / "f.tex").write_text(text, "utf-8")
        run = subprocess.run(
            ["pdflatex", "-interaction=nonstopmode", "f.tex"],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            errors="replace",
        )
        assert run.returncode == 0, run.stdout[-2000:]
        assert "Overfull" not in run.stdout, run.stdout[-2000:]


def test_a_form_that_needs_equal_rates_says_so():
    text = "param a = 2; param b = {}\nsystem s = standby(exponential(a), exponential(b))"
    a, b, t = sympy.symbols("a b t")
    with pytest.warns(relcompile.InputWarning, match="only while b = a"):
        equal = relcompile.loads(text.format(2))["s"].formula(laws=True)
    assert sympy.simplify(equal - (1 + a * t) * sympy.exp(-a * t)) == 0
    general = relcompile.loads(text.format(3))["s"].formula(laws=True)
    assert sympy.simplify(general - (b * sympy.exp(-a * t) - a * sympy.exp(-b * t)) / (b - a)) == 0


def test_symbols_keep_their_meanings(cli):
    text = "param t = 2; component x\nsystem s = series(x, gamma(2, t), if_less(t, 3, 0.5, 1))"
    formula = relcompile.loads(text)["s"].formula(laws=True)
    for rate, share in ((2, 0.5), (4, 1)):
        value = formula.subs({"t_": rate, "t": 0.25, "x": 0.9})
        assert float(value) == approx(0.9 * share * (1 + rate / 4) * math.exp(-rate / 4))
    cli.write("m.rel", "component p\nnetwork n { a -- b }\nsystem s = p and connected(n)")
    assert "--group p=" in cli.refusal("formula", "m.rel", "--by-type")


def test_the_boolean_form_for_failing(cli):
    cli.write("m.rel", "component a, b\nsystem s = a or b")
    for form in ("boolean", "espresso"):
        found = cli.json("formula", "m.rel", "--form", form, "--unreliability")
        assert found["s"]["boolean"] in ("And(~a, ~b)", "And(~b, ~a)")


def test_latex_breaks_outside_brackets_where_it_can():
    lines = relcompile.loads(BRIDGE)["s"].formula(format="latex").splitlines()[1:-1]
    assert len(lines) > 1
    assert all(line.count("(") == line.count(")") for line in lines)
