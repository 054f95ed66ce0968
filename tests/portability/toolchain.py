"""Building and running a generated evaluator with one compiler and its flags."""

import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

HERE = Path(__file__).parent
WARNINGS = ["-Wall", "-Wextra", "-Werror", "-pedantic"]


class BuildError(Exception):
    pass


class Toolchain(NamedTuple):
    compiler: str  # with its flags
    extra: str = ""  # a source in this folder to link, and flags for linking
    emulator: str = ""

    def __str__(self) -> str:
        return f"{self.compiler} {self.extra}".strip()

    def run(self, folder: Path, programs: Sequence[str], source: str | None = None) -> str:
        """What the programs that fail have printed. `source` stands in for the folder's s.c."""
        extra = [HERE / x if x.endswith(".c") else x for x in shlex.split(self.extra)]
        complaints = ""
        with TemporaryDirectory() as scratch:
            Path(scratch, "s.c").write_text(source or (folder / "s.c").read_text())
            self._build(scratch, "-I", folder, "-c", "s.c")
            for program in programs:
                # Only the self-test is worth optimising; the others are long, and just compare.
                level = [] if program == "s-test.c" else ["-O0"]
                self._build(scratch, *level, folder / program, "s.o", *extra, "-lm", "-o", "check")
                ran = subprocess.run(
                    [*shlex.split(self.emulator), "./check"],
                    cwd=scratch,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    text=True,
                    timeout=280,
                )
                if ran.returncode or "checks hold" not in ran.stdout:
                    complaints += f"{program} exits with {ran.returncode}\n{ran.stdout}"
        return complaints

    def _build(self, scratch: str, *arguments: str | Path) -> None:
        command = [*shlex.split(self.compiler), *WARNINGS, *arguments]
        built = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
        if built.returncode:
            raise BuildError(built.stderr)
