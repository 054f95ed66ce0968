import itertools
import math
import pickle
import re
import runpy
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from event_simulation import random_tree, simulated
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import relcompile
from relcompile import ModelError
from relcompile._dynamic.trees import chains, modules
from relcompile._markov.generator import TooManyStatesError

pytestmark = pytest.mark.filterwarnings("ignore:.*no system or block uses")
ABC = "event a : exponential(0.5)\nevent b : exponential(0.3)\nevent c : exponential(0.2)\n"


def top(text):
    return relcompile.loads(text)["t"]


@pytest.fixture(scope="module")
def galileo(tmp_path_factory):
    path = tmp_path_factory.mktemp("trees") / "tree.dft"

    def load(text, values=None):
        path.write_text(text, newline="")
        return relcompile.load(path, values)

    return load


def as_language(tree):
    """Galileo keeps only the last phase of a spare dormant, so these go through the language."""
    lines = []
    for name, (rate, dormancy, phases, chance) in tree.events.items():
        lines.append(f"event {name} : {chance or f'gamma({phases}, {rate})'}")
        lines.append(f"dependency d{name} = dormant({name}, factor = {dormancy})")
    calls = {
        "or": "atleast(1, ",
        "vot2": "atleast(2, ",
        "wsp": "spare(",
        "pdep=0.25": "pdep(probability = 0.25, ",
    }
    for name, (kind, inputs) in [*tree.gates.items(), *enumerate(tree.dependencies)]:
        statement = f"gate {name}" if name in tree.gates else f"dependency d{name}"
        value = f"{calls.get(kind, kind + '(')}{', '.join(inputs)})"
        if kind in ("and", "or") and inputs[1:]:
            value = f" {kind} ".join(inputs)
        lines.append(f"{statement} = {value}")
    return "\n".join([*lines, f"top t = {list(tree.gates)[-1]}"])


def chance(found, *occurred, absent=None):
    return sum(p for down, p in found.items() if down >= {*occurred} and absent not in down)


@settings(max_examples=60)
@given(st.randoms(use_true_random=True))
def test_random_trees_agree_with_a_simulation_of_their_events(random):
    tree = random_tree(random)
    found, model = simulated(tree, 1.5), relcompile.loads(as_language(tree))
    name, other = list(tree.gates)[-1], random.choice(list(tree.gates))
    expected = chance(found, name)
    assert model["t"].unreliability(t=1.5) == pytest.approx(expected, rel=1e-9, abs=1e-14)
    assert model[other].unreliability(t=1.5) == pytest.approx(chance(found, other), 1e-9, 1e-14)
    again = relcompile.loads(model.convert())["t"]
    assert again.unreliability(t=1.5) == pytest.approx(expected, rel=1e-9, abs=1e-14)
    dependents = {x for kind, inputs in tree.dependencies if kind == "fdep" for x in inputs[1:]}
    for event, own in model["t"].importance(t=1.5).items():
        if event in tree.events and event not in dependents and math.isnan(own.structural):
            down = chance(found, event)
            works = chance(found, name, absent=event) / (1 - down)
            slope = chance(found, name, event) / down - works
            assert own.birnbaum == pytest.approx(slope, rel=1e-7, abs=1e-12)


@settings(max_examples=25)
@given(st.randoms(use_true_random=True))
def test_integrals_and_cases_agree_with_the_simulation(random):
    tree = random_tree(random)

    def unless_small(members, gate, given, most):
        if gate is members.block.top and most == modules._FEW_STATES:
            raise TooManyStatesError
        return chains.chain_law(members, gate, given, most)

    with mock.patch.object(modules, "chain_law", unless_small):
        found = top(as_language(tree)).unreliability(t=1.5)
    assert found == pytest.approx(chance(simulated(tree, 1.5), list(tree.gates)[-1]), 1e-6, 1e-12)


def test_a_large_static_tree_or_a_network_may_share_with_a_dynamic_gate():
    text = "for i in 1..40 { event u[i] : weibull(i, 2) }\n" + ABC
    text += "top t = pand(a, b) or a and atleast(1, u)"
    pand = -math.expm1(-0.3) + 0.3 / 0.8 * math.expm1(-0.8)
    some = -math.expm1(-sum(i**-2 for i in range(1, 41)))
    assert top(text).unreliability(t=1) == pytest.approx(pand + (-math.expm1(-0.5) - pand) * some)
    text = ABC + "top g = spare(a, c)\ntop h = spare(b, c)\n"
    network = "network n { x -- y : g; y -- z : h }\nsystem t = connected(n)"
    expected = top(text + "top t = g or h").unreliability(t=1)
    assert top(text + network).unreliability(t=1) == pytest.approx(expected)


@settings(max_examples=25)
@given(st.randoms(use_true_random=True))
def test_galileo_is_read_and_written(galileo, random):
    tree = random_tree(random)
    tree.events.update({name: x._replace(phases=1) for name, x in tree.events.items()})
    name, model = list(tree.gates)[-1], galileo(tree.galileo)
    expected = pytest.approx(chance(simulated(tree, 1.5), name), rel=1e-9, abs=1e-14)
    assert model[name].unreliability(t=1.5) == expected
    assert galileo(model.convert(format="galileo"))[name].unreliability(t=1.5) == expected


def test_a_vote_that_needs_no_member_is_written_without_them(galileo):
    model = relcompile.loads("component a, b : 0.5\nsystem s = series(a, atleast(0, a, b))")
    assert galileo(model.convert(format="galileo"))["s"].unreliability() == 0.5


def test_galileo_as_people_save_it(galileo):
    text = "\ufeff/* two\r\nlines */ param x;\r\ntoplevel T; // top\r\nT pand<= A 'B\r\n D;"
    text += "\r\nD fdep C A; A lambda = 2*x; 'B lambda=.3 cov=1 repl=1; C prob=0;"
    assert galileo(text, {"x": 0.25})["T"].unreliability(t=200) == pytest.approx(0.5 / 0.8)


def test_an_erlang_spare_waits_whole_in_the_language_and_as_in_storm_in_galileo(galileo):
    assert top("top t = spare(exponential(1), gamma(2, 1))").mttf() == pytest.approx(3)
    system = galileo("toplevel T; T csp A B; A lambda=1; B lambda=1 phases=2;")["T"]
    assert system.mttf() == pytest.approx(2.5)  # Storm 2.0
    assert "last phase of B" in system.notes(t=1)[0]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("toplevel T;\nT and A B\nA lambda=1;", 3, "takes only names"),
        ("toplevel T;\nT and A A2;\nA lambda=1;", 2, "unknown name A2"),
        ("toplevel T;\nT 2of3 A B;", 2, "needs 3 inputs"),
        ("toplevel T;\nT nand A B;", 2, "unknown kind of gate"),
        ("toplevel T;\nT or T;", 2, "in terms of itself"),
        ("toplevel T;\nT lambda=-1;", 2, "rate"),
        ("toplevel T;\nT lambda=1 cov=0.9;", 2, "no law has"),
        ("toplevel T;\nT lambda=1 lambda=2;", 2, "twice"),
        ("toplevel T;\nT lambda=1", 2, "syntax"),
        ("toplevel T;\ntoplevel T;", 2, "one toplevel"),
        ("param x;\ntoplevel T; T lambda=x;", 1, "no value"),
        ("toplevel T; T or A; A lambda=1; B prob=0.5;\nD fdep B T;", 2, "basic events"),
        ("toplevel D;\nD fdep A B; A lambda=1; B lambda=1;", 2, "expected an event"),
        ("toplevel G; G wsp A B;\nH wsp A B; A lambda=1; B lambda=1;", 2, "same input"),
    ],
)
def test_a_malformed_tree_is_refused_with_its_line(galileo, text, line, cause):
    with pytest.raises(ModelError, match=cause) as caught:
        galileo(text)
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("top t = spare(a, repairable(1, 2))", "is repaired"),
        ("top t = spare(a, weibull(1, 2))", "no constant rate"),
        ("top t = pand(a, not b and a)", "a not gate"),
        ("top t = spare(a, c) or spare(b, c, dormancy = 0.5)", "different dormancy"),
        ("top g = pand(a, b)\nsystem t = standby(g, 0.9)", "holds a dynamic gate"),
        ("event p, q : 0.5\ndependency d = mutex(p, q)\ntop t = p and q", "at time 0"),
    ],
)
def test_what_has_no_chain_is_refused(text, cause):
    with pytest.raises(ModelError, match=cause):
        top(ABC + text).unreliability(t=1)


def test_the_order_of_simultaneous_effects_is_as_written_and_noted():
    ab, ba = (
        top(f"{ABC}dependency d = fdep(c, {x})\ntop t = pand(a, b)") for x in ("a, b", "b, a")
    )
    assert ab.unreliability(t=300) == pytest.approx(0.7)
    assert ba.unreliability(t=300) == pytest.approx(0.5)
    assert "order" in ab.notes(t=1)[0]
    assert not top(f"{ABC}dependency d = fdep(c, a, b)\ntop t = a and b").notes(t=1)


def test_a_tiny_probability_keeps_its_digits():
    text = "event e[1..8] : exponential(1e-9)\ntop t = pand(e) or spare(exponential(0), e[1])"
    assert top(text).unreliability(t=1) == 0  # a cold spare that is never needed
    system = top("event e[1..8] : exponential(1e-9)\ntop t = pand(e)")
    assert system.unreliability(t=1) == pytest.approx((-math.expm1(-1e-9)) ** 8 / 40320, 1e-12, 0)


def test_many_equal_gates_over_one_spare_are_lumped():
    text = "event u[1..30], s : exponential(1)\nfor i in 1..30 { gate g[i] = spare(u[i], s) }\n"
    assert top(text + "top t = atleast(2, g)").mttf() == pytest.approx(2 / 30 + 1 / 29)


def test_a_trigger_of_static_logic_needs_no_chain():
    text = "event u[1..40], x : weibull(1, 2)\ndependency d = fdep(x, u)\ntop t = atleast(40, u)"
    q = -math.expm1(-4)
    assert top(text).unreliability(t=2) == pytest.approx(q + (1 - q) * q**40)


def test_common_causes_and_other_lifetimes_in_a_module():
    text = "event a, b : exponential(1)\ncommon_cause g = beta_factor(a, b, beta = 0.2)\n"
    assert top(text + "top t = pand(a, b)").unreliability(t=99) == pytest.approx(1 / 1.8)
    text = ABC + "top t = (spare(a, c) or {}) and spare(b, c)"
    expected = top(text.format("exponential(0.5)")).unreliability(t=1)
    assert top(text.format("weibull(2, 1)")).unreliability(t=1) == pytest.approx(expected)


@pytest.mark.parametrize("t", [1e-3, 120, 900])
def test_priority_gates_take_any_laws(t):
    a, b, c = stats.weibull_min(2, 0, 100), stats.lognorm(0.8, 0, 90), stats.weibull_min(3, 0, 150)
    text = f"event a : weibull(100, 2)\nevent b : lognormal({math.log(90)}, 0.8)\n"
    text += "event c : weibull(150, 3)\n"

    def area(density, start=0):
        return integrate.quad(density, start, t, epsabs=0, epsrel=1e-10)[0]

    expected = area(lambda u: a.pdf(u) * b.sf(u) * c.sf(u))
    assert top(text + "top t = por(a, b, c)").unreliability(t=t) == pytest.approx(expected, 1e-7, 0)
    expected = area(lambda u: a.cdf(u) * c.pdf(u) * a.sf(u) * -math.expm1((u * u - t * t) / 1e4))
    system = top(text + "top t = pand(a, c, weibull(100, 2))")
    assert system.unreliability(t=t) == pytest.approx(expected, 1e-6, 0)


def test_priority_gates_count_ties_as_in_order():
    text = "event a, b : fails(if_less(time(), 2, 0.5, 1))\n"
    assert top(text + "top t = pand(a, b)").unreliability(t=[1, 3]) == pytest.approx([0.25, 0.75])
    assert top(text + "top t = por(a, b)").unreliability(t=[1, 3]) == pytest.approx([0.5, 0.75])


def test_cut_sequences():
    cuts = top(ABC + "event d, e : 0.1\ntop t = spare(a, b, c) and d or pand(e, 0.2)").cuts()
    assert re.findall("{.*}", str(cuts.listing())) == ["{e, t.2}", "{d, a -> b -> c}"]
    cuts = top(ABC + "top t = por(a, b) and pand(b, c) or pand(c, a)").cuts()
    assert list(cuts) == [("c", "a"), ("a", "b", "c")]


def test_conditions_sweeps_and_formulas():
    model = relcompile.loads(
        "param x = 0.3\n" + ABC.replace("0.3", "x") + "top t = pand(a, b) or c"
    )
    system, x = model["t"], np.array([0.3, 0.5, 2])
    pand = -np.expm1(-2 * x) + x / (x + 0.5) * np.expm1(-2 * (x + 0.5))
    expected = 1 - (1 - pand) * math.exp(-0.4)
    assert system.unreliability({"x": x}, t=2) == pytest.approx(expected)
    assert pickle.loads(pickle.dumps(system)).unreliability(t=2) == pytest.approx(expected[0])
    known = model.given({"b": "failed", "c": "works"})["t"]
    assert known.unreliability(t=2) == pytest.approx(pand[0] / -math.expm1(-0.6))
    life = system.formula(of="mttf")
    assert float(life.subs(dict.fromkeys(life.free_symbols, 0.5))) == pytest.approx(
        1 / 1.2 + 0.5 / 1.2 / 0.7 + 0.5 / 1.2 / 0.2
    )


def test_a_mission_agrees_with_enumeration():
    lives = {"a": stats.weibull_min(2, 0, 90), "b": stats.expon(0, 200), "c": stats.gamma(2, 0, 70)}
    phases = [(2, 10, all), (50, 1, any), (5, 4, lambda up: sum(up) >= 2)]
    system = top(
        "component a : weibull(90, 2)\ncomponent b : exponential(1/200)\n"
        "component c : gamma(2, 1/70)\nblock up = phase(2, series(a, b, c), stress = 10)\n"
        "system t = mission(up, phase(50, a or b or c), phase(5, atleast(2, a, b, c), stress = 4))"
    )

    def outcomes(t):
        """The chance of each choice of the phases in which the parts fail, and that of the loss."""
        starts = np.cumsum([0, 2, 50])
        spent = [
            x[1] * np.clip(t - start, 0, x[0]) for start, x in zip(starts, phases, strict=True)
        ]
        falls = [-np.diff([*life.sf(np.cumsum([0, *spent])), 0]) for life in lives.values()]
        for ends in itertools.product(range(4), repeat=3):
            shares = (own[i] for own, i in zip(falls, ends, strict=True))
            lost = (i for i in range(3) if t >= starts[i] and not phases[i][2](x > i for x in ends))
            yield math.prod(shares), ends, next(lost, None)

    for t in (1, 30, 51.999, 52, 57, 99):
        expected = sum(p for p, _, lost in outcomes(t) if lost is not None)
        assert system.unreliability(t=t) == pytest.approx(expected, rel=1e-11)
    losses = [sum(p for p, _, lost in outcomes(57) if lost == i) for i in range(3)]
    found = system.evaluate(phases=True)
    assert found.unreliability == pytest.approx(sum(losses))
    assert [x["loss"] for x in found.phases.values()] == pytest.approx(losses)
    assert found.phases["up"]["share"] == pytest.approx(losses[0] / sum(losses))
    sound = sum(p for p, ends, lost in outcomes(57) if lost is not None and ends[0] == 3)
    up = lives["a"].sf(90)
    slope = (sum(losses) - sound) / (1 - up) - sound / up
    assert system.importance()["a"].birnbaum == pytest.approx(slope)
    with pytest.raises(ModelError, match="no MTTF"):
        system.mttf()


@pytest.mark.parametrize("name", ["processors.dft", "flight.rel"])
def test_reports_and_generated_code(name, tmp_path):
    model = relcompile.load(Path(__file__).parents[2] / "examples" / name)
    (system,) = model.values()
    code = runpy.run_path(system.emit("python", tmp_path)[0])
    assert code["unreliability_at"](101) == pytest.approx(system.unreliability(t=101), rel=1e-12)
    page = model.report(101)
    assert ("Watchdog" if name.endswith("dft") else "lost in it") in page


def test_diagnosis_looks_into_modules():
    found = top(ABC + "top t = spare(a, b) or c").diagnose(t=1)
    spare = 1 - (0.5 * math.exp(-0.3) - 0.3 * math.exp(-0.5)) / 0.2
    assert found.failed["b"] == pytest.approx(spare / (1 - (1 - spare) * math.exp(-0.2)))


@pytest.mark.parametrize("sd", [1, 0.1, 0.01])
def test_a_priority_gate_over_a_life_that_hardly_varies(sd):
    system = top(f"top t = pand(exponential(0.01), normal(100, {sd}))")
    expected = -math.expm1(-1 + (0.01 * sd) ** 2 / 2)
    assert system.unreliability(t=200) == pytest.approx(expected, rel=1e-9)


EXAMPLES = Path(__file__).parents[2] / "examples"


def test_a_report_has_cut_sequences_and_dormancy():
    model = relcompile.load(EXAMPLES / "processors.dft")
    text = " ".join(re.sub("<[^>]*>", " ", str(model.report(1000))).split())
    assert "size Surge 1 Watchdog → Hang 2 Bus1, Bus2 2 A, Spare, B 3 " in text
    assert "Spare 1×10⁻⁴ 10,000 0.25 " in text
    assert "Damage pdep, probability 0.3" in text
    with pytest.raises(ModelError, match="is a dynamic tree"):
        model["Loss"].paths()


def test_a_mission_is_drawn_in_series_and_has_no_cuts():
    flight = relcompile.load(EXAMPLES / "flight.rel")["flight"]
    texts = flight.plot("blocks").axes[0].texts
    places = [
        next(x.get_position()[0] for x in texts if x.get_text().startswith(name))
        for name in ("launch", "cruise", "landing")
    ]
    assert places == sorted(set(places))
    for ask in (flight.cuts, flight.paths):
        with pytest.raises(ModelError, match="is a mission"):
            ask()


def test_the_cuts_around_a_mission_are_counted():
    system = top("block m = mission(phase(1, exponential(1)))\nsystem t = m and 0.5")
    assert system.cuts().listing(count=True).count == 2
