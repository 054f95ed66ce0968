"""What a file in `targets` provides."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from .description import Description
from .printing import Spelling


@dataclass(frozen=True)
class Target:
    """Its templates see `system` (a `Description`), `laws` (a `LawCode`), `code` (a `RoutineCode`
    by each routine's name), `words` (an identifier for each part), `stem`, and what `context`
    adds. Those of the self-test also see `expected` (an `Expectations`).
    """

    spelling: Spelling
    stem: Callable[[str], str]  # the start of the files' names, from the system's
    files: Mapping[str, str]  # each template, by the rest of its file's name
    bytes_per_gate: int  # the most memory that making and writing the text takes
    self_test_files: Mapping[str, str] = field(default_factory=dict)
    context: Callable[[Description], Mapping[str, object]] = lambda system: {}
    filters: Mapping[str, Callable[..., object]] = field(default_factory=dict)
