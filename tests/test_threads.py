"""Tables so large that they are cut into batches, against closed forms for complete graphs."""

import json
import subprocess
import sys
import threading
from fractions import Fraction
from functools import cache
from math import comb, exp

import networkx as nx
import pytest

import relcompile

METHODS = ("frontier", "poles")


@cache
def all_joined(n, q):
    """Gilbert's recurrence, on the size of the first node's piece."""
    return 1 - sum(piece_of_first(n, k, q) for k in range(1, n))


def piece_of_first(n, k, q):
    return comb(n - 1, k - 1) * all_joined(k, q) * q ** (k * (n - k))


def two_apart(n, q):
    return sum(piece_of_first(n, k, q) * Fraction(n - k, n - 1) for k in range(1, n))


def complete_text(n, question, *, links="0.75", nodes="", arrow="--"):
    pairs = [(i, j) for i in range(n) for j in range(n) if i < j or (arrow == "->" and i > j)]
    wires = "; ".join(f"v{i} {arrow} v{j}" for i, j in pairs)
    return f"network g {{ links : {links}; {wires}; {nodes} }}\nsystem s = {question}"


def complete(n, question, method, **how):
    return relcompile.loads(complete_text(n, question, **how), method=method)["s"]


def eleven_within(folder, megabytes, *options, links="0.75"):
    """In a process of its own, since the limit also counts what other tests still hold."""
    path = folder / "m.rel"
    path.write_text(complete_text(11, "connected(g)", links=links))
    command = [sys.executable, "-m", "relcompile", "eval", path, "--json", *options]
    output = subprocess.check_output([*command, "--max-memory", f"{megabytes}MB"])
    return json.loads(output)["s"]["unreliability"]


def on_any_threads(system):
    found = set()
    for threads in (1, 2, 5):
        with relcompile.limits(threads=threads):
            found.add(system.evaluate().unreliability)
    assert "_lowered" not in vars(system._compiled)
    (value,) = found
    return value


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("q", [Fraction(1, 4), Fraction(1, 10**6)])
def test_all_nodes(method, q):
    system = complete(11, "connected(g)", method, links=f"1 - {q}")
    assert on_any_threads(system) == pytest.approx(float(1 - all_joined(11, q)), rel=1e-13, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_two_terminals_and_failing_nodes(method):
    nodes = f"node {', '.join(f'v{i}' for i in range(2, 10))} : 0.5"
    system = complete(10, "connected(g, v0, v1)", method, nodes=nodes)
    expected = sum(comb(8, up) * two_apart(up + 2, Fraction(1, 4)) for up in range(9)) / 2**8
    assert on_any_threads(system) == pytest.approx(float(expected), rel=1e-13, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_one_way_links(method):
    """A search from the source tries each pair in one direction only, so two arcs act as a link."""
    system = complete(8, "reaches(g, v0, [v1, v2, v3, v4, v5, v6, v7])", method, arrow="->")
    expected = 1 - all_joined(8, Fraction(1, 4))
    assert on_any_threads(system) == pytest.approx(float(expected), rel=1e-13, abs=0)


@pytest.mark.parametrize("points", [2, 3, 7, 11])
def test_several_times_in_one_search(points):
    system = complete(11, "connected(g)", "frontier", links="exponential(0.1)")
    times = list(range(1, points + 1))
    found = system.evaluate(t=times).unreliability
    assert "_lowered" not in vars(system._compiled)
    expected = [float(1 - all_joined(11, Fraction(1 - exp(-0.1 * t)))) for t in times]
    assert list(found) == pytest.approx(expected, rel=1e-12, abs=0)


def test_short_of_memory_a_search_takes_fewer_times_at_once(tmp_path):
    options = "--method", "frontier", "--time", "1:11:11"
    found = eleven_within(tmp_path, 6, *options, links="exponential(0.1)")
    expected = [float(1 - all_joined(11, Fraction(1 - exp(-0.1 * t)))) for t in range(1, 12)]
    assert found == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_a_tight_memory_limit_does_without_batches(method, tmp_path):
    found = eleven_within(tmp_path, 4, "--method", method)
    assert found == pytest.approx(float(1 - all_joined(11, Fraction(1, 4))), rel=1e-13, abs=0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("limit", "words"), [({"max_memory": 140_000_000}, "memory"), ({"timeout": 0.05}, "time")]
)
def test_every_thread_obeys_the_limits(method, limit, words):
    system = complete(15, "connected(g)", method)
    system.check()
    with relcompile.limits(threads=4, **limit), pytest.raises(relcompile.BudgetError, match=words):
        system.evaluate()


def test_the_method_that_alone_fits_in_memory_is_taken():
    def chosen():
        system = relcompile.from_networkx(nx.gnm_random_graph(24, 66, seed=0), links=0.9)["network"]
        return max(system._compiled.plan.networks, key=lambda step: step.gates)

    freely = chosen()
    assert freely.method == "frontier"
    with relcompile.limits(max_memory=int(0.8 * freely.streamed_bytes)):
        assert chosen().method == "poles"


def test_a_sparse_network_that_is_far_from_planar_is_estimated_as_such():
    graph = nx.random_regular_graph(3, 70, seed=1)
    compiled = relcompile.from_networkx(graph, links=0.9, method="poles")["network"]._compiled
    assert 1 / 3 < compiled.estimated_gates / len(compiled.program()) < 3


def test_a_call_on_a_system_waits_for_a_call_on_its_model():
    model = relcompile.loads("component a : 0.5\nsystem s = a or 0.5")
    other = threading.Thread(target=model["s"].reliability)
    waited = []

    def write(_text):
        other.start()
        other.join(0.1)
        waited.append(other.is_alive())

    model.sweep(grid={"a": [0.5]}, write=write)
    other.join()
    assert waited == [True]
