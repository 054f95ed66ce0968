"""From the arguments of `emit` to generated files."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from .._base.errors import ModelError, printable
from .._base.errors.wording import option
from .._base.files.inputs import output_path
from .._codegen.generate import generate
from .._codegen.request import CodeRequest
from .._evaluation.binding import ModelSource
from .._evaluation.estimates import tolerance_of
from .._evaluation.results import Result
from .._measures.subject import Subject
from .._report.charts.horizon import horizon

_PRECISIONS = ("double", "single")


@dataclass(frozen=True)
class Generated(Result):
    """One system's files, as `Model.emit` gives them.

    Example:
        >>> import relcompile
        >>> model = relcompile.loads("system pair = 0.9 or 0.9")
        >>> model.emit("python", "nowhere", check=True)["pair"].stale
        ('nowhere/pair.py',)
    """

    files: tuple[str, ...]
    stale: tuple[str, ...] | None = None
    """If they were only checked: those that are missing or out of date."""

    def table(self) -> str:
        if self.stale is None:
            states = ["wrote" for _ in self.files]
        else:
            states = ["stale:" if file in self.stale else "up to date:" for file in self.files]
        return "".join(
            f"{x} {printable(file)}\n" for x, file in zip(states, self.files, strict=True)
        )


def request(
    target: str,
    only: str | Iterable[str] | None,
    precision: str,
    self_test: bool,
    tolerance: float | str | None,
) -> CodeRequest:
    if precision not in _PRECISIONS:
        hint = f"choose from {', '.join(_PRECISIONS)}"
        raise ModelError(f"unknown precision {precision}", hint=hint)
    names = None
    if only is not None:
        listed = [only] if isinstance(only, str) else list(map(str, only))
        words = (word.strip() for each in listed for word in each.split(","))
        names = list(dict.fromkeys(filter(None, words)))
        if not names:
            hint = f"name some, as in {option('--only', 'unreliability')}"
            raise ModelError("no function was asked for", hint=hint)
    return CodeRequest(
        target, names, precision == "single", self_test, horizon, tolerance_of(tolerance)
    )


def files(
    subject: Subject, asked: CodeRequest, source: ModelSource, folder: str | PathLike[str]
) -> dict[Path, bytes | str]:
    made = generate(subject, asked._replace(file=source.file, arguments=source.arguments))
    inputs = subject.inputs.model.files
    return {output_path(Path(folder) / name, inputs): content for name, content in made.items()}


def holds(path: Path, content: bytes | str) -> bool:
    """Whether the file is up to date. Text may have the line ends of Windows."""
    if not path.is_file():
        return False
    if isinstance(content, bytes):
        return path.read_bytes() == content
    return path.read_bytes().replace(b"\r\n", b"\n") == content.encode()
