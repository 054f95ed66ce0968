"""Against a seeded simulation of failures and repairs, which knows nothing of Markov chains."""

import math
import random
from statistics import fmean, stdev

import pytest

import relcompile

RATES = {"a": (0.1, 0.5), "b": (0.2, 0.4), "c": (0.15, 0.8), "d": (0.05, 0.3)}
PARTS = "".join(f"component {name} : repairable{pair}\n" for name, pair in RATES.items())
SIZES = {"a": 100, "b": 50, "c": 50, "d": 75}
END, HISTORIES = 20.0, 6000


def everything(up, before):
    return list(up)


def staying(need):
    """A repaired member waits as a spare."""
    return lambda up, before: sorted(up, key=lambda name: name not in before)[:need]


def history(holds, running, crews, chance):
    """Its time down, its failures and whether it had none. A clock stops while its part waits."""
    up, working = list(RATES), []
    left = {name: chance.expovariate(RATES[name][0]) for name in RATES}
    now = down = failures = 0.0
    while now < END:
        working = running(up, working)
        active = [*working, *[x for x in RATES if x not in up][:crews]]
        due = min(active, key=left.get)
        step, worked = min(left[due], END - now), holds(up)
        now, down = now + step, down + step * (not worked)
        for name in active:
            left[name] -= step
        if now < END:
            up = [x for x in RATES if (x in up) != (x == due)]
            left[due] = chance.expovariate(RATES[due][due not in up])
            failures += worked and not holds(up)
    return down / END, failures, not failures, holds(up)


@pytest.mark.parametrize(
    ("block", "holds", "running", "crews"),
    [
        ("(a or b) and (c or d)", lambda x: {*x} & {*"ab"} and {*x} & {*"cd"}, everything, 4),
        ("crews(1, atleast(2, a, b, c, d))", lambda x: len(x) >= 2, everything, 1),
        ("standby(a, b, c, d, need = 2)", lambda x: len(x) >= 2, staying(2), 4),
        ("crews(2, standby(a, b, c, d, need = 3))", lambda x: len(x) >= 3, staying(3), 2),
        ("standby(a, b, c, d, need = 3, resume = 1)", lambda x: len(x) >= 3, lambda x, _: x[:3], 4),
        (
            "capacity(175, a: 100, b: 50, c: 50, d: 75)",
            lambda x: sum(SIZES[name] for name in x) >= 175,
            everything,
            4,
        ),
    ],
    ids=["independent", "crew", "standby", "standby with crews", "resuming", "capacity"],
)
def test_the_figures_lie_within_the_error_of_a_simulation(block, holds, running, crews):
    system = relcompile.loads(f"{PARTS}system s = {block}")["s"]
    found = system.evaluate(t=END, frequency=True, no_outage=True, mean=(0, END))
    ours = found.mean["unavailability"], found.expected_failures, found.no_outage, found.reliability
    chance = random.Random(1)
    runs = [history(lambda x: bool(holds(x)), running, crews, chance) for _ in range(HISTORIES)]
    for figure, seen in zip(ours, zip(*runs, strict=True), strict=True):
        assert abs(figure - fmean(seen)) < 3.5 * stdev(map(float, seen)) / math.sqrt(HISTORIES)
