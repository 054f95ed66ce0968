"""The command line. Commands import what is slow to load only when they run."""

from __future__ import annotations

import click

from .. import __version__
from . import analyses, check, evaluate, formula, outputs, sweep


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="relcompile")
def main() -> None:
    """Compile reliability models into exact numbers, formulas and standalone code.

    MODEL is a .rel file, the .xml files of an Open-PSA fault tree, or a graph file. The exit status
    is 0, 2 for a wrong model or call, and 3 when a limit of time or memory is reached.
    """


for _command in (
    check.check,
    evaluate.evaluate,
    formula.formula,
    outputs.compile_,
    analyses.paths,
    analyses.cuts,
    analyses.bounds,
    analyses.importance,
    analyses.simulate,
    sweep.sweep,
    outputs.explain,
    outputs.plot,
    outputs.report,
    outputs.convert,
):
    main.add_command(_command)
