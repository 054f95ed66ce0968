"""Lean C on a Cortex-M4: its size, its self-test under qemu, and what cppcheck says of it."""

import re
import shlex
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import relcompile

TEN_PARTS = """
component a[1..5] : 0.99
component b[1..5] : 0.95
block feed = bridge(a[1], a[2], a[3], a[4], a[5])
block vote = atleast(3, b)
system s = feed and vote
"""
AGEING = "param rate = 1e-4\n" + TEN_PARTS.replace("0.99", "repairable(rate, 0.1)").replace(
    "0.95", "weibull(scale = 9000, shape = 2)"
)
MOST_BYTES, MOST_LINES = 700, 80
# It does not read <float.h>, and would stop at the #error without a word.
CPPCHECK = "cppcheck -q --std=c99 -DFLT_RADIX=2 -DDBL_MANT_DIG=53 -DDBL_MAX_EXP=1024"
ROOT = Path(__file__).parents[2]

# A model, and the arguments of `emit`.
OUTPUTS = {
    "lean": (TEN_PARTS, {"only": "unreliability", "precision": "single"}),
    "single": (AGEING, {"precision": "single"}),
    "whole": (AGEING, {}),
}


def write(output: str, folder: str) -> None:
    model, options = OUTPUTS[output]
    relcompile.loads(model)["s"].emit("c", folder, self_test=True, **options)


def run(command: str, folder: str | Path) -> str:
    ran = subprocess.run(shlex.split(command), cwd=folder, capture_output=True, text=True)
    if ran.returncode:
        raise RuntimeError(ran.stdout + ran.stderr)
    return ran.stdout + ran.stderr


def is_small(compiler: str) -> str:
    with TemporaryDirectory() as folder:
        write("lean", folder)
        run(f"{compiler} -Os -Wdouble-promotion -Werror -c s.c", folder)
        size = int(run("arm-none-eabi-size s.o", folder).splitlines()[1].split()[3])
        lines = sum(Path(folder, name).read_text().count("\n") for name in ("s.h", "s.c"))
        outside = run("arm-none-eabi-nm -u s.o", folder)
    print(f"       {size} bytes, {lines} lines")
    return outside + ("it is too large" if size > MOST_BYTES or lines > MOST_LINES else "")


def promotes_nothing(compiler: str) -> str:
    """On this processor, any arithmetic in doubles is a call of the compiler's library."""
    with TemporaryDirectory() as folder:
        write("single", folder)
        run(f"{compiler} -Os -Wdouble-promotion -Werror -c s.c", folder)
        return " ".join(
            re.findall(r"__aeabi_(?:d\w+|\w+2d)", run("arm-none-eabi-nm -u s.o", folder))
        )


def passes_cppcheck(output: str) -> str:
    with TemporaryDirectory() as folder:
        write(output, folder)
        return run(f"{CPPCHECK} --enable=warning,performance,portability s.c", folder)


def departs_as_documented(output: str) -> str:
    """From the rules of MISRA C that cppcheck's add-on checks."""
    with TemporaryDirectory() as folder:
        write(output, folder)
        report = run(f"{CPPCHECK} --addon=misra --enable=style s.c", folder)
    found = set(re.findall(r"misra-c2012-(\d+\.\d+)", report))
    manual = (ROOT / "docs/firmware.md").read_text("utf-8")
    rows = re.findall(r"^\| (\d+\.\d+[\d., ]*) \|.*\| (all|other) \|$", manual, re.MULTILINE)
    listed = {
        rule
        for rules, where in rows
        for rule in rules.split(", ")
        if where == "all" or output != "lean"
    }
    return " ".join(sorted(found - listed)) if found else "the add-on found nothing: did it run?"


def monitor_runs() -> str:
    with TemporaryDirectory() as folder:
        printed = run(f"make -s run BUILD={folder}", ROOT / "examples/embed/firmware")
    return "" if printed.count("ALARM") == 1 else printed
