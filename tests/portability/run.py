"""Runs generated C on many toolchains: `run.py x86|arm [WORD...]`, or `make portability`.

Each build runs the self-tests and the exact checks of cases.py. Then faulty code must fail its
self-test, and flags that cannot work must stop the build. Only checks whose names have all the
words are run. The x86 group needs an x86-64 machine with FMA.
"""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import cases
import faults
import lean
from toolchain import BuildError, Toolchain

LEVELS = ("-O0", "-O1", "-O2", "-O3")
Fault = Callable[[str], str]
Programs = dict[Path, list[str]]

i686 = partial(Toolchain, extra="-static", emulator="qemu-i386")
aarch64 = partial(Toolchain, extra="-static", emulator="qemu-aarch64")
cortex_m = partial(
    Toolchain,
    extra="cortex_m.c --specs=rdimon.specs -Wl,--section-start=.vectors=0",
    emulator="qemu-system-arm -M mps2-an386 -display none -nic none -semihosting -kernel",
)
M4 = "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16"
CLANG_I686 = "clang --target=i686-linux-gnu -march=i686"
CLANG_AARCH64 = "clang --target=aarch64-linux-gnu"

BUILDS = {
    "x86": [
        *(Toolchain(f"{cc} -std=c99 {level}") for cc in ("gcc", "clang") for level in LEVELS),
        *(Toolchain(f"{cc} {x} -march=native") for cc in ("gcc", "clang") for x in LEVELS[2:]),
        Toolchain("clang -O2 -march=native -ffp-contract=fast"),
        # With -std=c99 GCC rounds x87's results where they are assigned, and else where it likes.
        *(Toolchain(f"gcc {level} -mfpmath=387") for level in LEVELS),
        Toolchain("gcc -std=c99 -O2 -mfpmath=387"),
        i686("i686-linux-gnu-gcc -O2"),
        i686(f"{CLANG_I686} -O2"),
        Toolchain("gcc -O2 -fno-builtin-fma", "unfused_fma.c"),
        Toolchain("gcc -O2", "mode.c"),
        *(Toolchain("gcc -O2", f"mode.c -DROUNDING=FE_{x}") for x in ("UPWARD", "DOWNWARD")),
        Toolchain("clang -O2 -march=native -funsafe-math-optimizations"),
        Toolchain("clang -O2 -fno-honor-nans"),
    ],
    "arm": [
        *(aarch64(f"aarch64-linux-gnu-gcc {level}") for level in ("-O0", "-O2", "-O3")),
        aarch64(f"{CLANG_AARCH64} -O2"),
        aarch64(f"{CLANG_AARCH64} -O2 -funsafe-math-optimizations"),
        *(cortex_m(f"{M4} {level}") for level in ("-O0", "-O2", "-Os")),
    ],
}
CAUGHT: dict[str, list[tuple[Fault, Toolchain]]] = {
    "x86": [
        (faults.cancelling_products, Toolchain("clang -O2 -march=native")),
        (faults.double_doubles, Toolchain("gcc -O2 -mfpmath=387")),
        (faults.double_doubles, i686("i686-linux-gnu-gcc -O2")),
        (faults.double_doubles, Toolchain("gcc -O2 -fno-builtin-fma", "unfused_fma.c")),
        (faults.unguarded, Toolchain("gcc -O2 -ffast-math")),
    ],
    "arm": [
        (faults.cancelling_products, aarch64(f"{CLANG_AARCH64} -O2")),
        (faults.double_doubles, cortex_m(f"{M4} -O2")),
    ],
}
REFUSED = {
    "x86": [
        *(f"{cc} {x}" for cc in ("gcc", "clang") for x in ("-Ofast", "-ffinite-math-only")),
        "gcc -funsafe-math-optimizations",
    ],
    "arm": [f"{M4} -ffast-math", f"{M4} -fsingle-precision-constant"],
}


def holds(toolchain: Toolchain, programs: Programs) -> str:
    found = ((folder.name, toolchain.run(folder, own)) for folder, own in programs.items())
    return "".join(f"{name}: {complaints}" for name, complaints in found if complaints)


def is_caught(fault: Fault, toolchain: Toolchain, programs: Programs) -> str:
    missed = []
    for folder in (x for x in programs if x.name in ("bridge", "vote", "many-states")):
        complaints = toolchain.run(folder, ["s-test.c"], fault((folder / "s.c").read_text()))
        if not (complaints.startswith("s-test.c exits with 1\n") and ": got " in complaints):
            missed.append(f"{folder.name}: the self-test misses it\n{complaints}")
    return "".join(missed)


def is_refused(compiler: str, programs: Programs) -> str:
    try:
        Toolchain(compiler).run(next(iter(programs)), [])
    except BuildError as error:
        return "" if "The bounds" in str(error) or "do_not_build" in str(error) else str(error)
    return "it builds"


def lean_holds(output: str, toolchain: Toolchain) -> str:
    with TemporaryDirectory() as folder:
        lean.write(output, folder)
        return toolchain.run(Path(folder), ["s-test.c"])


def lean_checks() -> Iterator[tuple[str, Callable[[], str]]]:
    yield "lean: is small", partial(lean.is_small, M4)
    yield "lean: promotes nothing", partial(lean.promotes_nothing, M4)
    yield "lean: the bare-metal monitor runs", lean.monitor_runs
    for output in lean.OUTPUTS:
        yield f"lean: {output} holds", partial(lean_holds, output, cortex_m(f"{M4} -Os"))
        yield f"lean: {output} passes cppcheck", partial(lean.passes_cppcheck, output)
        yield f"lean: {output} keeps to MISRA", partial(lean.departs_as_documented, output)


def checks(group: str) -> Iterator[tuple[str, Callable[[Programs], str]]]:
    """Each returns its complaints."""
    for toolchain in BUILDS[group]:
        yield f"holds: {toolchain}", partial(holds, toolchain)
    for fault, toolchain in CAUGHT[group]:
        yield f"catches {fault.__name__}: {toolchain}", partial(is_caught, fault, toolchain)
    for compiler in REFUSED[group]:
        yield f"refuses: {compiler}", partial(is_refused, compiler)
    for name, check in lean_checks() if group == "arm" else ():
        yield name, lambda _programs, check=check: check()


def main(group: str, *words: str) -> bool:
    chosen = {name: check for name, check in checks(group) if all(x in name for x in words)}
    with TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        programs = {Path(scratch, x): cases.write(x, Path(scratch, x)) for x in cases.CASES}
        running = {name: pool.submit(check, programs) for name, check in chosen.items()}
        failed = 0
        for name, result in running.items():
            complaints = str(result.exception() or result.result())
            failed += bool(complaints)
            print("FAILED" if complaints else "ok    ", name, flush=True)
            for line in complaints.splitlines()[:20]:
                print("      ", line)
    print(f"{group}: {len(chosen) - failed} passed, {failed} failed")
    return bool(chosen) and not failed


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in BUILDS:
        sys.exit(__doc__)
    sys.exit(not main(*sys.argv[1:]))
