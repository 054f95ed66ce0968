"""The command line. It parses options, calls the public interface, and prints."""

from __future__ import annotations

from . import collecting as collecting  # before anything else is imported

# isort: split
import click

from relcompile import __version__

from . import documents, questions, sweep


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="relcompile")
def main() -> None:
    """Compile reliability models into exact numbers, formulas and standalone code.

    MODEL is a .rel file, the .xml files of an Open-PSA fault tree, or a graph file. The exit status
    is 0, 2 for a wrong model or call, and 3 when a limit of time or memory is reached.
    """


for _command in (
    questions.check,
    questions.evaluate,
    documents.formula,
    documents.compile_,
    questions.paths,
    questions.cuts,
    questions.bounds,
    questions.importance,
    questions.diagnose,
    questions.simulate,
    sweep.sweep,
    documents.explain,
    documents.plot,
    documents.report,
    documents.convert,
):
    main.add_command(_command)
