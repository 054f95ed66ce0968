"""Against the first release, at commit 7f241b7."""

import sys

import numpy as np
from measure import HERE, RELCOMPILE, SCRATCH, agree, grid, ours, process, ratio
from scaling import tree


def against_the_first(options):
    if not options.release:
        sys.exit("this section needs --release")

    def compare(work, *arguments, rounds=3):
        """In turns, since a virtual machine is slow to hand out memory for the first time."""
        command = "eval", *arguments
        turns = [
            (ours(*command, repeats=1), process(options.release, *command, "--json"))
            for _ in range(rounds)
        ]
        own, theirs = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
        agree(work, *(np.ravel(run.result["reliability"])[0] for run in (own, theirs)))
        return own, [work, str(own), str(theirs), ratio(theirs.seconds, own.seconds)]

    yield ["Work", "relcompile", "The release", "Ratio"]
    corners = grid(13), "--system", "corners"
    both, row = compare("13x13 grid, corner to corner", *corners, rounds=1)
    yield row
    one = ours("eval", *corners, "--threads", "1", repeats=1)
    yield ["the same on one thread", f"{one}; two are {ratio(one.seconds, both.seconds)}", "", ""]
    whole = grid(12), "--system", "whole", "--set", "g.*=exponential(0.1)"
    yield compare("12x12 grid, all nodes, at two times", *whole, "--time", "1,2")[1]
    yield compare("the same at 20 times", *whole, "--time", "1:2:20")[1]
    if options.data:
        pegase = options.data / "networks/pegase2869.csv"
        yield compare("pegase2869, links at 0.9999", pegase, "--links", "0.9999", rounds=1)[1]
    yield compare("25,000 components and 25,000 blocks", tree(25_000))[1]
    yield compare("the bridge", HERE.parent / "examples/bridge.rel", rounds=15)[1]

    own, theirs = building(RELCOMPILE), building(options.release)
    work = "`cc -O2` of the C for the 10x10 grid"
    yield [work, str(own), str(theirs), ratio(theirs.seconds, own.seconds)]


def building(command):
    target = "--system", "corners", "--target", "c", "-o", SCRATCH
    source, built = SCRATCH / "corners.c", SCRATCH / "corners.o"
    runs = (
        process(command, "compile", grid(10), *target),
        process("cc", "-std=c99", "-O2", "-c", source, "-o", built),
    )
    if any(run.output is None for run in runs):
        sys.exit(f"the C from {command} does not build")
    return runs[1]
