"""Reproduces the papers' tables and figures: python examples/papers/reproduce.py FOLDER"""

import sys
from pathlib import Path

import relcompile

HERE = Path(__file__).parent
SUKACH_RUNS = {
    "run 1": {"K*": 0.9},
    "run 2": {"K*": 0.1},
    "run 3": {"K*": 0.1, "K[2]": 0.9},
    "run 4": {"K*": 0.1} | {f"K[{i}]": 0.9 for i in (7, 8, 10)},
    "run 5": {"K*": 0.1} | {f"K[{i}]": 0.9 for i in (3, 5, 7, 10, 11, 12)},
}


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    cells = [
        [f"{x:.9g}" if isinstance(x, float) else str(x).replace("|", "\\|") for x in line]
        for line in lines
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def sukach():
    system = relcompile.load(HERE / "four_pole.rel")["poles"]
    runs = [system.states(values) for values in SUKACH_RUNS.values()]
    yield (
        "sukach-states.md",
        table(["state", *SUKACH_RUNS], [[key, *(run[key] for run in runs)] for key in runs[0]]),
    )
    yield "sukach-network.png", system.plot("network")
    for name, values in SUKACH_RUNS.items():
        yield f"sukach-{name.replace(' ', '-')}.png", system.plot("states", values)


def kosolapov():
    model = relcompile.load(HERE / "vague.rel")
    results = {
        name: model[name].reliability() for name in ("chain", "triple", "r12", "r34", "mixed")
    }
    rows = [[name, *x.triangle, *x.grades] for name, x in results.items()]
    yield (
        "kosolapov-structures.md",
        table(["structure", "a", "b", "c", "truth", "1 - falsity"], rows),
    )
    for name in model:
        yield f"kosolapov-{name}.png", model[name].plot("membership")


def usenko():
    system = relcompile.load(HERE / "three_rings.rel")["joined"]
    yield "usenko-states.md", system.explain("states")
    yield (
        "usenko-formulas.tex",
        system.formula("odds", format="latex") + system.formula("power", format="latex"),
    )
    yield "usenko-network.png", system.plot("network")


def voevodin():
    model = relcompile.load(HERE / "connectivity.rel")
    yield "voevodin-example-1.md", model["eleven"].explain("reduction")
    yield "voevodin-example-1.png", model["eleven"].plot("blocks")
    yield "voevodin-example-2.md", model["nine"].explain("paths") + model["nine"].explain("logic")
    five = model["five"]
    lower, upper = five.bounds()
    rows = [[lower, five.reliability(), upper, five.cuts().smallest]]
    yield (
        "voevodin-example-3.md",
        table(["lower bound", "exact", "upper bound", "smallest cut"], rows),
    )
    yield "voevodin-threat.png", relcompile.load(HERE.parent / "storm.rel")["link"].plot("time")


def zevin():
    system = relcompile.load(HERE / "typical_structures.rel")["boiler_house"]
    yield "zevin-reduction.md", system.explain("reduction", t=4000)


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for paper in (sukach, kosolapov, usenko, voevodin, zevin):
        for name, result in paper():
            if isinstance(result, str):
                (folder / name).write_text(result, encoding="utf-8")
            else:
                result.savefig(folder / name, dpi=160)
            print(folder / name)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "build/papers"))
