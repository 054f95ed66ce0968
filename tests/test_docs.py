"""The examples in the README and the docs do what they show."""

import doctest
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import relcompile

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples(page, cli):
    shutil.copytree(ROOT / "examples", "examples")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    text = page.read_text("utf-8")
    for language, block, after in re.findall(
        r"^```(\w+)\n(.*?)^```(?=\n\n([^\n]*)|)", text, re.M | re.S
    ):
        if name := re.match(r"(?:#|/\*) (\w+\.\w+)", block) or re.search(
            r"saved as `(.*?)`", after
        ):
            cli.write(name[1], block)
        if language == "rel":
            assert all(system.components for system in relcompile.loads(block).values())
        for command, shown in re.findall(
            r"^\$ (.*)\n((?:[^$].*\n)*)", block * (language == "console"), re.M
        ):
            run = subprocess.run(
                command, shell=True, env=environment, capture_output=True, text=True
            )
            assert doctest.OutputChecker().check_output(shown, run.stdout, doctest.ELLIPSIS), (
                f"{command}\n{run.stdout}{run.stderr}"
            )
    assert not doctest.testfile(
        str(page), module_relative=False, encoding="utf-8", optionflags=doctest.ELLIPSIS
    ).failed


def test_the_notebook_does_what_the_tutorial_does(cli):
    cells = json.loads((ROOT / "examples/tutorial.ipynb").read_text("utf-8"))["cells"]
    names, shown = {}, []
    for cell in (each for each in cells if each["cell_type"] == "code"):
        *statements, last = "".join(cell["source"]).split("\n")
        exec("\n".join(statements), names)
        shown.append(str(eval(last, names)))
    tutorial = (ROOT / "docs/tutorial.md").read_text("utf-8")
    figures = set(re.findall(r"\b\d\.\d{4,}", tutorial.partition("## Code")[0]))
    assert len(figures) > 15
    assert [figure for figure in figures if figure not in "".join(shown)] == []
    assert all(map(os.path.exists, ("plant.html", "derivation.tex", "out/plant.c")))


def test_the_reference_has_every_public_name():
    page = runpy.run_path(str(ROOT / "docs/reference.py"))["page"]()
    methods = [f"System.{name}" for name in dir(relcompile.System) if not name.startswith("_")]
    assert [name for name in (*relcompile.__all__, *methods) if f'id="{name}"' not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
