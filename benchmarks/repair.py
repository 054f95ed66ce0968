"""Repairable systems against RePyability, and the largest Markov chains."""

import json
from fractions import Fraction

from measure import HERE, agree, call, model, ours, process, ratio, seconds

import relcompile


def lattice(n):
    """Parts with rates of their own, each of which feeds the two nearest of the next stage."""
    rates = {f"c{i}_{j}": (1e-4 * (1 + i + j), 0.1 + 0.01 * j) for i in range(n) for j in range(n)}
    edges = [("s", f"c0_{j}") for j in range(n)] + [(f"c{n - 1}_{j}", "t") for j in range(n)]
    edges += [
        (f"c{i}_{j}", f"c{i + 1}_{(j + step) % n}")
        for i in range(n - 1)
        for j in range(n)
        for step in (0, 1)
    ]
    lines = [f"{a} -> {b} : perfect" for a, b in edges]
    lines += [f"node {name} : repairable{pair}" for name, pair in rates.items()]
    text = "network n {\n" + "\n".join(lines) + "\n}\nsystem plant = reaches(n, s, t)"
    return text, {"rates": rates, "edges": edges, "k": None, "crews": None}


def crewed(count, need):
    """The parts are equal, since the two differ in whom a crew attends to first."""
    rates = dict.fromkeys((f"c{i}" for i in range(count)), (1e-3, 0.1))
    edges = [pair for name in rates for pair in (("s", name), (name, "t"))]
    text = f"component c[1..{count}] : repairable(1e-3, 0.1)\n"
    text += f"system plant = crews(1, atleast({need}, c))"
    return text, {"rates": rates, "edges": edges, "k": {"t": need}, "crews": 1}


def against_repyability(options):
    yield ["Steady state, in process", "relcompile", "RePyability", "Ratio"]
    for work, (text, job) in (
        ("a lattice of 3 by 3 parts", lattice(3)),
        ("a lattice of 6 by 6 parts", lattice(6)),
        ("4 of 6 parts with one crew", crewed(6, 4)),
    ):

        def solve(text=text):
            return relcompile.loads(text)["plant"].evaluate(steady_state=True).steady_state

        path = model("job.json", json.dumps(job))
        theirs = process(options.peers, HERE / "peers.py", path, "repairable").result
        taken = theirs.pop("seconds")
        for key, value in theirs.items():
            agree(f"{work}: {key}", solve()[key], value)
        own = call(solve)
        yield [work, seconds(own), seconds(taken), ratio(taken, own)]


def chains(_):
    yield ["Work", "Cost"]
    parts = "for i in 1..{} {{ component c[i] : repairable(1e-3 * (1 + i/8), 0.1 * (1 + i/16)) }}\n"
    path = model("first.rel", parts.format(16) + "system s = atleast(2, c)")
    run = ours("eval", path, "--mttf", "--no-outage", "--time", "8760", repeats=1)
    lasting = ours("eval", path, "--steady-state", repeats=1).result["steady_state"]
    agree(
        "the MTTF and the mean up time, which is near it",
        run.result["mttf"],
        lasting["mean_up_time"],
        0.01,
    )
    yield ["`--mttf` and `--no-outage` of 2 of 16 distinct parts: 65,519 states", str(run)]

    queue = """
    markov queue {
      for i in 1..99999 { s[i-1] -> s[i] : 1; s[i] -> s[i-1] : 1.0001 }
      works s[0..49999]
    }
    system s = queue
    """
    run = ours("eval", model("queue.rel", queue), "--steady-state", repeats=1)
    half = float(Fraction(10_000, 10_001) ** 50_000)
    agree("a queue", run.result["steady_state"]["unavailability"], half / (1 + half))
    yield ["Steady state of a `markov` block of 100,000 states", str(run)]

    path = model("crews.rel", parts.format(17) + "system s = crews(2, atleast(14, c))")
    run = ours("eval", path, "--steady-state", repeats=1)
    yield ["Steady state of 17 distinct parts with two crews: 131,072 states", str(run)]
