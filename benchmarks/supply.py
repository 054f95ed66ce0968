"""Every node's supply, against one number for the same sources."""

import sys

from measure import SCRATCH, agree, model, ours, process, ratio
from networks import water_network

LAW = "repairable(mttf = 10 years, mttr = 8 h)"
SOURCES = "--links", LAW, "--sources-with", "reservoir", "tank"
SUPPLY = *SOURCES, "--supply", "--weight", "demand"

EVERYTHING = """
import json, sys, relcompile
water = relcompile.load(
    sys.argv[1], links=sys.argv[2], sources_with=["reservoir", "tank"], supply=True, weight="demand"
)["network"]
figures, parts = water.supply(steady_state=True), water.importance(steady_state=True)
print(json.dumps({"network": figures.as_dict() | {"parts": parts.as_dict()}}))
"""

LADDER = """
param rungs = 2
network ladder {
  links : repairable(mttf = 10 years, mttr = 8 h)
  for i in 1..rungs { a[i-1] -- a[i]; b[i-1] -- b[i]; a[i] -- b[i] }
}
system s = supply(ladder, [a[0], b[0]])
"""


def medians(*jobs):
    """Of three runs of each, which take turns."""
    turns = [[job() for job in jobs] for _ in range(3)]
    return [sorted(runs)[1] for runs in zip(*turns, strict=True)]


def once(*arguments):
    return lambda: ours(*arguments, repeats=1)


def every_node(options):
    yield ["Work", "Cost", "In single numbers"]
    water = water_network(options, "Net6")
    one, nodes, everything = medians(
        once("eval", water, *SOURCES, "--time", "1year"),
        once("eval", water, *SUPPLY, "--time", "1year"),
        lambda: process(sys.executable, "-c", EVERYTHING, water, LAW),
    )
    confirm(water, nodes.result, everything.result)
    yield ["Net6, one number: that all nodes are supplied", str(one), ""]
    for work, run in (
        (f"each of its {len(nodes.result['nodes']):,} junctions", nodes),
        ("the same, with frequencies and the importance of every link", everything),
    ):
        yield [work, str(run), ratio(run.seconds, one.seconds)]
    town = water_network(options, "ky4")
    (drawn,) = medians(once("plot", town, *SUPPLY, "--kind", "network", "-o", SCRATCH / "ky4.png"))
    yield ["ky4, the risk map", str(drawn), ""]


def confirm(water, at_a_time, everything):
    """The worst node against its own `reaches`, and the first link against its definition."""
    lasting = everything["steady_state"]
    worst = max(lasting["nodes"], key=lambda node: lasting["nodes"][node]["unavailability"])
    alone = ours("eval", water, *SOURCES, "--terminals", worst, "--steady-state", repeats=1)
    for key in ("unavailability", "frequency"):
        agree(
            f"the {key} of {worst}", lasting["nodes"][worst][key], alone.result["steady_state"][key]
        )
    agree("the unserved demand", at_a_time["unserved"], lasting["unserved"])
    link, measures = max(everything["parts"].items(), key=lambda part: part[1]["birnbaum"])
    failed = ours("eval", water, *SUPPLY, "--time", "1year", "--set", f"{link}=0", repeats=1)
    agree(link, failed.result["unserved"], measures["raw"] * lasting["unserved"])


def growth(_):
    yield ["Work", "At that size", "At ten times the size", "Time", "Memory"]
    ladder = model("ladder.rel", LADDER)
    for work, asked in (
        ("`eval`, the supply of a ladder of 1,000 rungs", ("--time", "1year")),
        ("the same, with frequencies", ("--steady-state",)),
    ):
        short, long = medians(
            *(once("eval", ladder, *asked, "--set", f"rungs={n}") for n in (1000, 10_000))
        )
        ratios = ratio(long.seconds, short.seconds), ratio(long.megabytes, short.megabytes)
        yield [work, str(short), str(long), *ratios]
