"""Runs in the peers' environment: peers.py JOB.json SETTING. Prints the answer and its own time."""

import json
import sys
import time
from collections import Counter
from pathlib import Path


def graphillion(job, traversal, way):
    from graphillion import GraphSet

    start = time.perf_counter()
    # It takes no parallel links, so they are merged first.
    links = Counter(tuple(sorted(link)) for link in job["links"] if link[0] != link[1])
    chances = {link: 1 - (1 - job["p"]) ** count for link, count in links.items()}
    GraphSet.set_universe(list(links), traversal=traversal, source=job["terminals"][0])
    if way == "components":
        return start, GraphSet.connected_components(job["terminals"]).probability(chances)
    return start, GraphSet.reliability(chances, job["terminals"])


def repyability(job):
    from repyability import Network

    def solve(links, terminals):
        return float(
            Network(
                {str(i): (*link, 1 - job["p"]) for i, link in enumerate(links)}, *terminals
            ).sf()
        )

    solve([(1, 2), (2, 3), (1, 3), (3, 4), (2, 4)], (1, 4))  # any compiling is done here
    start = time.perf_counter()
    return start, solve(job["links"], job["terminals"])


if __name__ == "__main__":
    peer, *settings = sys.argv[2].split("/")
    began, value = {"graphillion": graphillion, "repyability": repyability}[peer](
        json.loads(Path(sys.argv[1]).read_text()), *settings
    )
    print(json.dumps({"peer": {"reliability": value, "seconds": time.perf_counter() - began}}))
