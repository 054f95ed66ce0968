"""The examples in the README and the docs do what they show."""

import doctest
import os
import re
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
    assert not doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
