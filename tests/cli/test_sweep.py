import csv
import math
import os
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
import scipy.stats
from oracle import grid
from pytest import approx

import relcompile

MODEL = "param rate = 1\ncomponent a : exponential(rate)\ncomponent b : 0.5\nsystem s = a and b"


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def test_a_grid(cli):
    found = rows(
        cli.run(
            "sweep", cli.write("m.rel", MODEL), "--grid", "rate=1,2", "--grid", "t=0:3:20000"
        ).stdout
    )
    assert len(found) == 40_000
    assert [float(found[i]["rate"]) for i in (0, 19_999, 20_000)] == [1, 1, 2]
    for row in found[::997]:
        assert float(row["reliability"]) == approx(
            math.exp(-float(row["rate"]) * float(row["t"])) / 2
        )


@pytest.mark.parametrize("copies", [1, 40_000])
def test_scenarios_keep_their_labels_as_text(cli, copies):
    cli.write("s.csv", "Case;rate;b;Time\n" + "=cmd|x;0,5;100%;2\nplain;0;0,25;1\n" * copies)
    cli.run("sweep", cli.write("m.rel", MODEL), "--scenarios", "s.csv", "-o", "out.csv")
    found = rows(Path("out.csv").read_text())
    assert len(found) == 2 * copies
    assert [(row["scenario"], float(row["reliability"])) for row in found[-2:]] == [
        ("'=cmd|x", approx(math.exp(-1))),
        ("plain", 0.25),
    ]


def test_a_failed_sweep_leaves_the_old_file(cli):
    cli.write("out.csv", "old")
    assert "b is 1.0" in cli.refusal(
        "sweep", cli.write("m.rel", MODEL), "--grid", "b=0:2:50000", "--time", "1", "-o", "out.csv"
    )
    assert Path("out.csv").read_text() == "old"
    assert sorted(path.name for path in cli.folder.iterdir()) == ["m.rel", "out.csv"]


def test_draws_give_the_mean_and_quantiles(cli):
    options = [
        "--draw",
        "rate=gamma(shape = 2, rate = 4)",
        "--time",
        "1",
        "--samples",
        "2e5",
        "--seed",
        "4",
    ]
    found = cli.json("sweep", cli.write("m.rel", MODEL), *options)["s"]["reliability"]
    assert found["mean"] == approx(0.8**2 / 2, abs=4 * found["standard_error"])
    for share, value in found["quantiles"].items():
        assert value == approx(
            math.exp(-scipy.stats.gamma(2, scale=0.25).isf(float(share))) / 2, rel=0.015
        )


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_gives_the_same_answer_though_a_worker_dies(cli):
    distributed = pytest.importorskip("distributed")
    cli.write("m.rel", "param q = 0.1\n" + grid(6, "fails(q)"))
    sweep = [
        "sweep",
        "m.rel",
        "--system",
        "whole",
        "--draw",
        "q=beta(2, 20)",
        "--samples",
        "1e6",
        "--seed",
        "9",
    ]
    system = relcompile.load("m.rel")["corners"]
    settings = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=3, threads_per_worker=1, **settings) as cluster:
        midway = threading.Event()

        class Watch(distributed.SchedulerPlugin):
            finished = 0

            def transition(self, key, start, finish, *args, **kwargs):
                self.finished += finish == "memory"
                if self.finished == 12:
                    midway.set()

        def end_a_worker():
            midway.wait(120)
            os.kill(victim.pid, signal.SIGKILL)

        cluster.scheduler.add_plugin(Watch())
        victim = cluster.workers[0]
        address = victim.worker_address
        ender = threading.Thread(target=end_a_worker)
        ender.start()
        remote = (
            cli.json(*sweep, "-o", "out.csv", "--scheduler", cluster.scheduler_address),
            Path("out.csv").read_bytes(),
        )
        ender.join()
        assert midway.is_set() and address not in cluster.scheduler.workers
        sampled = system.simulate(samples=3_000_001, seed=2, scheduler=cluster.scheduler_address)
    assert remote == (cli.json(*sweep, "-o", "out.csv"), Path("out.csv").read_bytes())
    assert sampled == system.simulate(samples=3_000_001, seed=2)


def test_a_lone_column_with_decimal_commas(cli):
    cli.write("s.csv", "rate\n0,001\n2\n1,500\n")
    done = cli.run("sweep", cli.write("m.rel", MODEL), "--scenarios", "s.csv", "--time", 1)
    assert [float(row["rate"]) for row in rows(done.stdout)] == [0.001, 2, 1.5]


def test_a_param_of_a_tabulated_block(cli):
    cli.write("m.rel", "param k = 1\nsystem s = standby(weibull(k, 1), weibull(k, 1))")
    done = cli.run("sweep", "m.rel", "--grid", "t=1,4", "--grid", "k=2,3")
    assert len(rows(done.stdout)) == 4
    assert done.stderr.count("no closed form") == 1
    for row in rows(done.stdout):
        x = float(row["t"]) / float(row["k"])
        assert float(row["reliability"]) == approx((1 + x) * math.exp(-x), rel=1e-9)


@pytest.mark.parametrize(
    ("option", "reason"), [(("--grid", "rate=3"), "swept twice"), (("-o", "x.xls"), "x.xlsx")]
)
def test_what_would_mislead_is_refused(cli, option, reason):
    assert reason in cli.refusal("sweep", cli.write("m.rel", MODEL), "--grid", "rate=1,2", *option)


def test_quantiles_of_a_negative_figure_are_in_order():
    """The density of a system that only recovers is -rate, at time 0."""
    model = relcompile.loads("param rate = 1\nsystem s = not exponential(rate)")
    sweep = model.sweep(draws={"rate": "uniform(1, 3)"}, t=0, hazard=True, samples=2000)
    found = sweep.summaries["s"].outputs["density"].quantiles
    for share, value in found.items():
        expected = np.quantile(-sweep.columns["rate"], float(share), method="inverted_cdf")
        assert value == pytest.approx(expected, rel=1e-4)


def test_a_note_of_a_later_batch_is_kept():
    text = "param k = 1\ncomponent c[1..2] : 0.5\nsystem s = atleast(k, c)"
    grid = {"k": [1, 0], "c[1]": np.linspace(0, 1, 1 << 14)}
    notes = relcompile.loads(text).sweep(grid=grid).summaries["s"].notes
    assert "it works whatever its parts do" in notes


def test_a_param_that_is_named_as_a_figure_keeps_its_column():
    model = relcompile.loads(
        "param mttf = 1\ncomponent a, b : exponential(1 / mttf)\nsystem s = a or b"
    )
    found = model.sweep(grid={"mttf": [10, 20]}, mttf=True).columns
    assert found["input.mttf"] == approx([10, 20])
    assert found["mttf"] == approx([15, 30])
    with pytest.warns(relcompile.InputWarning, match="mttf is taken as the param"):
        model.optimise({"mttf": [10, 20]}, most="mttf", t=1)


def test_the_mission_time_follows_a_swept_param():
    model = relcompile.loads("param x = 1\nparam mission_time = 2 * x\nsystem s = exponential(1)")
    assert model.sweep(grid={"x": [1, 2]}).columns["reliability"] == approx(np.exp([-2, -4]))
    assert model["s"].reliability({"x": "sqrt(2)"}) == approx(math.exp(-(8**0.5)))


def test_the_loss_in_each_phase_at_several_times():
    text = "component a : exponential(1)\nblock one = phase(2, a)\nblock two = phase(2, a)\n"
    model = relcompile.loads(text + "system s = mission(one, two)")
    found = model.sweep(grid={"t": [1, 3]}, phases=True).columns
    assert found["phases.one.loss"] == approx(1 - np.exp([-1, -2]))
    assert found["phases.two.loss"] == approx([0, math.exp(-2) - math.exp(-3)])


def test_the_mttf_of_many_lifetimes_beside_several_times():
    lives = ", ".join(f"weibull({i} / rate, 2)" for i in range(1, 60))
    model = relcompile.loads(f"param rate = 1\nsystem s = series({lives})")
    found = model.sweep(grid={"rate": [1, 2], "t": [0, 1]}, mttf=True).columns
    life = math.gamma(1.5) / math.sqrt(sum(i**-2 for i in range(1, 60)))
    assert found["mttf"] == approx([life, life, life / 2, life / 2])


def test_a_figure_that_no_draw_moves_has_no_error():
    model = relcompile.loads("param x = 1\ncomponent a : 0.1\nsystem s = a\nsystem z = x")
    found = model.sweep(draws={"x": "uniform(0, 1)"}, samples=1000).summaries["s"]
    assert found.outputs["reliability"][:4] == (0.1, 0.1, 0.1, 0)
