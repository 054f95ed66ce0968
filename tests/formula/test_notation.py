"""LaTeX that goes into a paper as it is."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import relcompile
from relcompile import ModelError

NOTE = Path(__file__).parents[2] / "examples/ladder_note"
NETWORK = """
network n { node mid : 0.9; source -- mid -- town; source -> town; source -> town }
system s = reaches(n, source, town)
"""


def test_greek_letters_with_subscripts():
    text = "param lambda1 = 1; param mu_a = 2\nsystem s = repairable(lambda1, mu_a)"
    latex = relcompile.loads(text).formulas(of="availability", format="latex").text
    assert r"\lambda _{1}" in latex and r"\mu _{a}" in latex and r"\text" not in latex


def test_each_equation_says_whose_it_is():
    latex = relcompile.loads("component x, y\nsystem a = x\nsystem b_2 = y").formulas(
        format="latex"
    )
    assert r"R_{\text{a}} = x" in latex.text and r"R_{\text{b\_2}} = y" in latex.text


def test_the_figure_has_the_symbols_of_the_formula():
    model = relcompile.loads(NETWORK)
    latex, figure = model.formulas(format="latex").text, model.tikz()
    for symbol in ("p_{21}", "p_{13}", "p_{23}", "p_{23;2}", "r_{1}"):
        assert symbol in latex and symbol in figure
    assert "1~(mid), 2~(source), 3~(town)" in latex and "--" not in latex
    chosen = {"*->*": r"\hat\alpha"}
    assert model.tikz(symbols=chosen).count(r"\hat\alpha") == 2
    assert r"\hat\alpha" in model.formulas(format="latex", symbols=chosen).text


@pytest.mark.parametrize(
    ("symbols", "words"),
    [({"*": r"\input{x}"}, "no symbol"), ({"*": "a}{"}, "no symbol"), ({"pump": "a"}, "pump")],
)
def test_a_symbol_is_mathematics_and_names_something(symbols, words):
    with pytest.raises(ModelError, match=words):
        relcompile.loads(NETWORK).formulas(format="latex", symbols=symbols)


def test_the_note_on_a_ladder(tmp_path):
    folder = shutil.copytree(NOTE, tmp_path / "note")
    command = shutil.which("relcompile", path=Path(sys.executable).parent)
    make = ["make", "-C", folder, f"RELCOMPILE={command}"]
    subprocess.run([*make, "pieces"], check=True, capture_output=True)
    assert r"\frac{" in (folder / "build/mttf.tex").read_text()
    if not shutil.which("pdflatex") or subprocess.run(["kpsewhich", "tikz.sty"]).returncode:
        pytest.skip("the PDF needs pdflatex and TikZ")
    subprocess.run(make, check=True, capture_output=True)
    log = (folder / "build/note.log").read_text()
    assert "(2 pages" in log and "Overfull" not in log


def test_two_numbers_in_a_product_stay_apart():
    system = relcompile.loads("system s = 0.9 * 2^(-t)")["s"]
    assert r"0.9\cdot 2^{-t}" in system.formula(laws=True, format="latex")
    assert "<mn>0.9</mn><mo>⋅</mo>" in system.formula(laws=True, format="mathml")
