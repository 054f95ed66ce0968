import math

import mpmath
import numpy as np
import pytest
import scipy.stats
from generated import CModule, python_module
from mpmath import exp, mpf
from pytest import approx

import relcompile
from relcompile import ModelError


def repaired_after_tests(t, rate=0.2, repair=1.5, period=3, first=2):
    """The Markov chain itself: working, failed unseen, in repair."""
    flow = mpmath.matrix([[-rate, rate, 0], [0, 0, 0], [repair, 0, -repair]])
    state, now, test = mpmath.matrix([[1, 0, 0]]), 0, first
    while test < t:
        working, unseen, repairing = state * mpmath.expm(flow * (test - now))
        state, now, test = mpmath.matrix([[working, 0, unseen + repairing]]), test, test + period
    return (state * mpmath.expm(flow * (t - now)))[0]


LAWS = {
    "exponential(rate = 0.3)": lambda t: exp(-mpf("0.3") * t),
    "weibull(scale = 4, shape = 2.5)": lambda t: exp(-((t / 4) ** 2.5)),
    "lognormal(mu = 1, sigma = 2)": lambda t: mpmath.ncdf(-mpmath.log(t), -1, 2),
    "gamma(shape = 2.5, rate = 0.5)": lambda t: mpmath.gammainc(2.5, t / 2, regularized=True),
    "repairable(rate = 0.25, repair = 2)": lambda t: (2 + exp(-2.25 * t) / 4) / 2.25,
    "periodic_test(0.25, period = 3, first = 2)": lambda t: exp(
        -(t if t <= 2 else (t - 2) % 3) / 4
    ),
    "periodic_repair(0.2, 1.5, 3, 2)": repaired_after_tests,
    "curve(0: 1, 4: 0.5, 10: 0.875)": lambda t: (
        1 - t / 8 if t < 4 else min(0.5 + (t - 4) / 16, 0.875)
    ),
    "repairable(0.25, 2) * exp(-(t/20)^2)": lambda t: (
        (2 + exp(-2.25 * t) / 4) / 2.25 * exp(-((t / 20) ** 2))
    ),
    "0.25 * exponential(1) + 0.75 * weibull(8, 2)": lambda t: (
        exp(-t) / 4 + exp(-((t / 8) ** 2)) * 0.75
    ),
    "1 - (1 - exponential(0.5))^2": lambda t: 1 - (1 - exp(-t / 2)) ** 2,
    "fails(t / (t + 1))": lambda t: 1 / (1 + t),
    "min(exponential(0.5), 0.5 + sin(t)^2 / 2)": lambda t: min(
        exp(-t / 2), (1 + mpmath.sin(t) ** 2) / 2
    ),
}
FAILURE_RATES = {  # at t = 2.5, of the laws that recover
    "repairable(rate = 0.25, repair = 2)": 0.25,
    "periodic_test(0.25, period = 3, first = 2)": 0.25,
    "periodic_repair(0.2, 1.5, 3, 2)": 0.2,
    "repairable(0.25, 2) * exp(-(t/20)^2)": 0.25 + 2 * 2.5 / 20**2,
}
TIMES = [1e-12, 0.3, 2.5, 9.25, 30.5]


@pytest.mark.parametrize("law", LAWS)
def test_p_and_q_each_keep_their_precision_everywhere(law):
    system = relcompile.loads(f"component a : {law}\nsystem s = a")["s"]
    python, c = python_module(system), CModule(system)
    with mpmath.workdps(120):
        expected = [LAWS[law](mpf(t)) for t in TIMES]
        sides = [[float(p) for p in expected], [float(1 - p) for p in expected]]
    for name, values in zip(("reliability", "unreliability"), sides, strict=True):
        wanted = approx(values, rel=1e-12, abs=0)
        assert [getattr(system, name)(t=t) for t in TIMES] == wanted
        assert list(getattr(system, name)(t=np.array(TIMES))) == wanted
        assert list(getattr(python, f"{name}_at")(np.array(TIMES))) == wanted
        assert [c.call(f"{name}_at", t, None) for t in TIMES] == wanted


@pytest.mark.parametrize("law", LAWS)
def test_density_and_hazard(law):
    system = relcompile.loads(f"component a, b : {law}\nsystem s = a or b")["s"]
    with mpmath.workdps(40):
        curve = lambda t: 1 - (1 - LAWS[law](t)) ** 2  # noqa: E731
        slope, height = float(mpmath.diff(curve, mpf(2.5), h=mpf("1e-10"))), float(curve(mpf(2.5)))
    assert system.density(t=2.5) == approx(-slope, rel=1e-10)
    p = float(LAWS[law](mpf(2.5)))
    if law.startswith(("curve", "min")):
        with pytest.raises(relcompile.ModelError, match="does not tell how often"):
            system.hazard(t=2.5)
    elif law in FAILURE_RATES:  # one fails while the other is down
        often = 2 * FAILURE_RATES[law] * p * (1 - p)
        assert system.hazard(t=2.5) == approx(often / height, rel=1e-10)
    else:
        assert system.hazard(t=2.5) == approx(-slope / height, rel=1e-10)


@pytest.mark.parametrize("law", [law for law in LAWS if "min" not in law])
def test_everything_works_at_time_zero(law):
    system = relcompile.loads(f"system s = {law}")["s"]
    values = (
        system.reliability(t=0),
        python_module(system).reliability_at(0),
        CModule(system).call("reliability_at", 0, None),
    )
    assert values == (1, 1, 1)


def test_params_are_arguments_of_generated_code():
    text = """
    param n = 2; param lambda = 0.1; param twice = 2 * lambda; param scale = 5
    component c[1..n] : exponential(twice); component w : weibull(scale, 2)
    system s = series(c, w)
    """
    system = relcompile.loads(text)["s"]
    python, c = python_module(system), CModule(system)
    expected = approx(math.exp(-4 * 0.3 * 2 - 0.25))
    assert python.PARAMS == {"lambda": 0.1, "scale": 5}
    assert system.reliability({"lambda": 0.3, "scale": 4}, 2) == expected
    assert python.reliability_at(2, lambda_=0.3, scale=4) == expected
    assert c.call("reliability_at", 2, [0.3, 4]) == expected
    assert math.isnan(c.call("reliability_at", 2, [0.3, -4]))
    with pytest.raises(ValueError, match=r"scale.*outside its range"):
        python.reliability_at(2, scale=-4)
    with pytest.raises(ModelError, match="scale of weibull"):
        system.reliability({"scale": -4}, 2)
    with pytest.raises(ModelError, match="sizes the model"):
        system.reliability({"n": 3}, 2)


@pytest.mark.parametrize(
    "value", ["exp(-1e-20)", "fails(1e-20 * cos(0))", "1 - 1e-20 * cos(0)", "sqrt(1 - 2e-20)"]
)
def test_an_irrational_param_near_one_keeps_its_complement(value):
    defined = relcompile.loads(f"param x = {value}; system s = x")["s"]
    given = relcompile.loads("param x = 0.5; system s = x")["s"]
    in_code = python_module(defined).unreliability()
    found = [defined.unreliability(), given.unreliability({"x": value}), in_code]
    assert found == approx([1e-20] * 3, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("law", "mean_rate"),
    [
        ("w * exponential(1) + (1 - w) * exponential(2)", 1.7),
        ("exponential(1) * 0.3 + exponential(2) * 0.7", 1.7),
        ("0.2 * exponential(1) + 0.3 * exponential(2) + 0.4 * exponential(3) + 0.1", 2),
        ("(exponential(1) + 2 * exponential(4)) / 3", 3),
        ("(w * exponential(1) + (1 - w) * exponential(2)) * exponential(3)", 4.7),
    ],
)
def test_a_mixture_keeps_a_tiny_unreliability_however_it_is_written(law, mean_rate):
    system = relcompile.loads(f"param w = 0.3; system s = {law}")["s"]
    assert system.unreliability(t=1e-20) == approx(mean_rate * 1e-20, rel=1e-12, abs=0)


@pytest.mark.parametrize(("law", "base"), [("0.99^t", 0.99), ("2^-t", 0.5), ("x^t", 1e-30)])
def test_so_does_a_power_with_the_time_in_its_exponent(law, base):
    system = relcompile.loads(f"param x = 1e-30; system s = {law}")["s"]
    assert system.unreliability(t=1e-20) == approx(-math.log(base) * 1e-20, rel=1e-12, abs=0)


@pytest.mark.parametrize("law", ["exponential(0)", "1^t"])
def test_a_part_that_never_fails_has_no_minus_sign(law):
    assert str(relcompile.loads(f"system s = {law}")["s"].unreliability(t=1)) == "0.0"


def test_long_and_shared_expressions_take_no_recursion():
    def chained(first, step, count):
        steps = (f"param a{i + 1} = {step.format(f'a{i}')}" for i in range(count))
        return "\n".join([f"param a0 = {first}", *steps]), f"a{count}"

    def system(chain, law="{}"):
        return relcompile.loads(f"{chain[0]}\nsystem s = {law.format(chain[1])}")["s"]

    factors = system(chained("exponential(1)", "{} * exponential(1)", 1199))
    assert factors.reliability(t=1e-3) == approx(math.exp(-1.2))
    squares = system(chained("exponential(1)", "{0} * {0}", 40))
    assert squares.reliability(t=2.0**-40) == approx(math.exp(-1), rel=1e-3)
    assert system(chained("t", "{0} + {0}", 40), "3 / {}").reliability(t=3) == approx(2.0**-40)
    assert system(chained("exp(-t)", "{}", 1200)).mttf() == approx(1)
    rate = system(chained("t", "{0} * {0} / {0}", 40), "hazard({})")
    assert rate.reliability(t=1) == approx(math.exp(-1 / 2))


def test_a_chain_takes_no_times_at_all():
    text = "system s = standby(exponential(1), exponential(2), exponential(3))"
    assert relcompile.loads(text)["s"].reliability(t=[]).shape == (0,)


def test_a_value_outside_the_unit_range_names_the_part_and_the_time():
    system = relcompile.loads(
        "component ok : 0.5\ncomponent seal : 1 - t / 10\nsystem s = ok and seal"
    )["s"]
    with pytest.raises(ModelError, match=r"<text>:2:.*seal is -0\.5.*t = 15"):
        system.reliability(t=[5, 15, 20])
    with pytest.raises(ValueError, match=r"seal.*t = 15"):
        python_module(system).reliability_at([5, 15, 20])
    assert math.isnan(CModule(system).call("reliability_at", 15, None))


def test_a_scipy_distribution_is_a_lifetime():
    system = relcompile.loads("component a, b\nsystem s = a or b\nsystem spare = standby(a, b)")
    uniform = {"*": scipy.stats.uniform(0, 6)}
    assert system["s"].unreliability(uniform, 2) == approx(1 / 9)
    assert system["s"].density(uniform, 2) == approx(1 / 9)
    assert system["s"].mttf(uniform) == approx(4)
    assert system["spare"].mttf({"*": scipy.stats.rayleigh()}) == approx(2 * math.sqrt(math.pi / 2))


def test_levels():
    text = "component a, b : levels(0.1, 0.3, 0.6)\ncomponent c : 0.5\nsystem s = (a or b) and c"
    system = relcompile.loads(text)["s"]
    expected = [0.505, 0.075, 0.42]
    assert system.levels() == approx(expected)
    assert list(map(float, system.levels(exact=True))) == expected
    assert python_module(system).levels() == approx(expected)
    assert python_module(system).levels({"a": (0, 0, 1), "c": 1}) == approx([0, 0, 1])
    assert list(CModule(system).call("levels_at", 0, None, out=3)) == approx(expected)
    tiny = system.levels({"a": "levels(0.5, 1e-30, 0.5 - 1e-30)", "b": 0, "c": 1})
    assert tiny[1] == approx(1e-30, abs=0)
    with pytest.raises(ModelError, match="monotone"):
        relcompile.loads(text.replace("and c", "xor c"))["s"].levels()


@pytest.mark.parametrize(
    ("group", "shares"),
    [
        ("beta_factor(a, b, c, beta = 0.2)", [0.8, 0, 0.2]),
        ("mgl(a, b, c, beta = 0.2, gamma = 0.3)", [0.8, 0.2 * 0.7 / 2, 0.2 * 0.3]),
        (
            "alpha_factor(a, b, c, alpha = [0.9, 0.07, 0.03])",
            [0.9 / 1.13, 0.07 / 1.13, 0.09 / 1.13],
        ),
    ],
)
def test_common_causes_that_split_the_probability(group, shares):
    group = group.removesuffix(")") + ', split = "probability")'
    text = (
        f"component a, b, c : exponential(0.1)\ncommon_cause g = {group}\nsystem s = series(a, b)"
    )
    system = relcompile.loads(text)["s"]
    one, two, three = (1 - share * -math.expm1(-0.1) for share in shares)
    expected = approx(one**2 * two**3 * three)
    assert system.reliability(t=1) == expected
    assert python_module(system).reliability_at(1) == expected
    assert CModule(system).call("reliability_at", 1, None) == expected
    with pytest.raises(ModelError, match="same law"):
        system.reliability({"a": 0.5}, 1)
