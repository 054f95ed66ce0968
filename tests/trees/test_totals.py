"""A plant's total, against the enumeration of each file's own model."""

import math
import runpy
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import relcompile

SITE = Path(__file__).parents[2] / "examples/site"
FILES = [SITE / "trip.xml", SITE / "grid_loss.xml"]
ASKED = [*FILES, "--separate", "--frequencies", SITE / "initiators.csv", "--total", "*.damage"]
TRIP, GRID_LOSS = 1.5 * 0.01 * 0.001, 0.04 * 0.01 * (1 - 0.999 * 0.98)
YEARLY = '<define-parameter name="f" unit="years-1"><float value="2.5"/></define-parameter>'
EVENTS = "abcd"


def tree(name, cuts, values, *, head="", start="", data="", groups=""):
    """Its sequence `bad` occurs if all the events of some cut do."""
    ands = ("".join(f'<basic-event name="{x}"/>' for x in cut) for cut in cuts)
    events = (
        f'<define-basic-event name="{x}"><float value="{q}"/></define-basic-event>'
        for x, q in values.items()
    )
    return f"""<opsa-mef>
<define-initiating-event name="{name}" event-tree="T">{head}</define-initiating-event>
<define-event-tree name="T"><define-functional-event name="F"/>
<define-sequence name="ok"/><define-sequence name="bad"/>
<initial-state>{start}<fork functional-event="F">
<path state="s"><collect-formula><not><gate name="g"/></not></collect-formula>
<sequence name="ok"/></path>
<path state="f"><collect-formula><gate name="g"/></collect-formula><sequence name="bad"/></path>
</fork></initial-state></define-event-tree>
<define-fault-tree name="FT"><define-gate name="g">
<or>{"".join(f"<and>{x}</and>" for x in ands)}</or></define-gate>{groups}</define-fault-tree>
<model-data>{"".join(events)}{data}</model-data></opsa-mef>"""


def enumerated(cuts, values):
    total = 0
    for state in product((False, True), repeat=len(values)):
        occurs = dict(zip(values, state, strict=True))
        if any(all(occurs[x] for x in cut) for cut in cuts):
            total += math.prod(q if occurs[x] else 1 - q for x, q in values.items())
    return total


FILE = st.tuples(
    st.lists(st.sets(st.sampled_from(EVENTS), min_size=1), min_size=1, max_size=3),
    st.fixed_dictionaries(
        dict.fromkeys("abc", st.sampled_from([0.01, 0.2])) | {"d": st.sampled_from([0, 1])}
    ),
    st.sampled_from([0.03, 1, 2.5, 40]),
)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.lists(FILE, min_size=1, max_size=3))
def test_against_enumeration(tmp_path_factory, files):
    folder = tmp_path_factory.mktemp("plant")
    for i, (cuts, values, _) in enumerate(files):
        (folder / f"{i}.xml").write_text(tree(f"I{i}", map(sorted, cuts), values))
    (table := folder / "f.csv").write_text("".join(f"I{i},{x[2]}\n" for i, x in enumerate(files)))
    paths = sorted(folder.glob("*.xml"))
    model = relcompile.load(paths, separate=True, frequencies=table, total="*.bad")

    def expected(**changed):
        return sum(f * enumerated(cuts, values | changed) for cuts, values, f in files)

    total = model["total"]
    assert total.evaluate().frequency == approx(expected())
    assert total.evaluate({"a": [0.5, 0.7]}).frequency == approx([expected(a=0.5), expected(a=0.7)])
    assert model.given({"b": "failed"})["total"].evaluate().frequency == approx(expected(b=1))
    for name, own in total.importance().items():
        if name in EVENTS and expected():
            assert own.birnbaum == approx(expected(**{name: 1}) - expected(**{name: 0}), abs=1e-13)
            assert own.raw == approx(expected(**{name: 1}) / expected())
            assert own.criticality == approx(1 - expected(**{name: 0}) / expected(), abs=1e-13)

    frequencies, covered = [], 0
    for cuts, values, f in files:
        left = {
            frozenset(x for x in cut if values[x] < 1) for cut in cuts if all(map(values.get, cut))
        }
        chances = {x: math.prod(map(values.get, x)) for x in left if not any(y < x for y in left)}
        kept = [x for x in chances if f * chances[x] >= 0.007]
        frequencies += [f * chances[x] for x in kept]
        covered += f * enumerated(kept, values)
    listed = total.cuts().listing(cutoff=0.007)
    assert listed.frequencies == approx(sorted(frequencies, reverse=True))
    assert listed.covered == (approx(covered / expected()) if expected() else None)


def test_shares(cli):
    found = cli.json("eval", *ASKED)["total"]
    assert found["initiators"] == approx({"trip": TRIP, "grid_loss": GRID_LOSS})
    assert found["shares"]["grid_loss.damage"] == approx(GRID_LOSS / (TRIP + GRID_LOSS))
    vesely = cli.json("importance", *ASKED)["total"]["diesel"]["fussell_vesely"]
    assert vesely == approx(0.04 * 0.01 * 0.02 / (TRIP + GRID_LOSS))
    cli.run("report", *ASKED, "-o", "r.html")
    page = Path("r.html").read_text("utf-8")
    assert "By initiating event" in page and "steam_pump, diesel" in page


def test_generated_code_counts_per_hour(cli):
    cli.run("compile", *ASKED, "--target", "python", "-o", ".")
    sequences = runpy.run_path("total.py")["sequences"]
    assert 8760 * sequences()["frequency"] == approx(TRIP + GRID_LOSS)
    assert 8760 * sequences({"steam_pump": 1})["frequency"] == approx(100 * (TRIP + GRID_LOSS))


@pytest.mark.parametrize(
    "parts",
    [
        {"head": '<parameter name="f"/>', "data": YEARLY},
        {"head": '<parameter name="f"/>', "data": YEARLY.replace(' unit="years-1"', "")},
        {
            "head": '<parameter name="f"/>',
            "data": YEARLY.replace("years", "hours").replace("2.5", repr(2.5 / 8760)),
        },
        {"start": '<collect-expression><parameter name="f"/></collect-expression>', "data": YEARLY},
        {
            "start": '<collect-formula><basic-event name="e"/></collect-formula>',
            "data": YEARLY
            + '<define-basic-event name="e"><parameter name="f"/></define-basic-event>',
        },
    ],
)
def test_where_a_frequency_may_stand(cli, parts):
    asked = cli.write("m.xml", tree("I", ["a"], {"a": 0.5}, **parts)), "--total", "I.bad"
    found = cli.json("eval", *asked)
    assert found["I"]["sequences"] == approx({"ok": 1.25, "bad": 1.25})
    assert found["total"]["frequency"] == approx(1.25)
    table = cli.write("f.csv", "I,8")
    assert cli.json("eval", *asked, "--frequencies", table)["total"]["frequency"] == approx(4)
    assert "above 1" in cli.refusal("cuts", "m.xml", "--system", "I.bad", "--top", "1")


def test_a_frequency_is_swept_past_1_and_converted(cli):
    text = tree("I", ["a"], {"a": 0.5}, head='<parameter name="f"/>', data=YEARLY)
    model = relcompile.load(cli.write("m.xml", text), total="*.bad")
    assert model.select("total").sweep(grid={"f": [0.5, 3]}).columns["frequency"] == approx(
        [0.25, 1.5]
    )
    cli.run("convert", "m.xml", "--set", "f=0.2", "-o", "c.xml")
    asked = "eval", "c.xml", "--total", "*.bad"
    assert cli.json(*asked)["total"]["frequency"] == approx(0.1)
    table = cli.write("f.csv", "I,8")
    assert cli.json(*asked, "--frequencies", table)["total"]["frequency"] == approx(4)


def test_a_failed_member_of_a_common_cause_tells_of_the_other(cli):
    group = """<define-CCF-group name="pumps" model="beta-factor">
<members><basic-event name="a"/><basic-event name="b"/></members>
<distribution><float value="0.1"/></distribution><factor><float value="0.2"/></factor>
</define-CCF-group>"""
    paths = [cli.write(f"{x}.xml", tree(x, ["bc"], {"c": 0.5}, groups=group)) for x in "IJ"]
    model = relcompile.load(
        paths, separate=True, frequencies=cli.write("f.csv", "I,6\nJ,2"), total="*.bad"
    )
    total = model.given({"a": "failed"})["total"]
    other = (0.02 + 0.98 * 0.08**2) / (0.02 + 0.98 * 0.08)
    assert total.evaluate().frequency == approx(8 * 0.5 * other)
    assert total.importance()["c"].birnbaum == approx(8 * other)


@pytest.mark.parametrize(
    "table",
    [
        "Initiators, 2026\n\nDescription;IE;Mean frequency [per reactor-year]\n"
        "x;trip;1,5\ny;grid_loss;4e-2",
        f"name\tFrequency (1/h)\ntrip\t{1.5 / 8760!r}\ngrid_loss\t{0.04 / 8760!r}\nflood\t1e-9",
        f"name,Frequency\n,(1/h)\ntrip,{1.5 / 8760!r}\ngrid_loss,{0.04 / 8760!r}",
        "name,Frequency,Unit\ntrip,1.5,per reactor-year\ngrid_loss,0.04,2",
        "name,Frequency,Unit\ntrip,0.125,per month\ngrid_loss,0.04,/yr",
        "initiator,frequency\ntrip,0.125/month\ngrid_loss,0.04/year",
    ],
)
def test_tables_of_frequencies(cli, table):
    found = cli.json("eval", *ASKED, "--frequencies", cli.write("f.csv", table))
    assert found["total"]["frequency"] == approx(TRIP + GRID_LOSS)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("trip,1", "grid_loss.xml:4: error: no frequency is given"),
        ("trip,1\ngrid_loss,-2", "f.csv:2: error: -2 is no frequency"),
        ("trip,1\ntrip,2", "trip has another frequency"),
        ("name,Frequency (per cycle)\ntrip,1", "cannot read the unit"),
        ("name,Frequency,Unit\ntrip,0.1,per demand", "f.csv:2: error: per demand is no unit"),
        ("name,Frequency (h)\ntrip,1", "no frequency"),
        ("name,low,high\ntrip,1,2", "one of frequencies"),
    ],
)
def test_refused_tables(cli, table, said):
    assert said in cli.refusal("eval", *ASKED, "--frequencies", cli.write("f.csv", table))


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("eval --total trip.damge", "did you mean trip.damage"),
        ("eval --given no_cooling=failed", "not the same in all the files"),
        ("formula", "has no formula"),
        ("plot --kind tree -o a.png", "has no tree"),
        ("convert", "no model file can state a total"),
        ("cuts --cutoff -1", "0 or more"),
    ],
)
def test_refusals(cli, words, said):
    assert said in cli.refusal(*words.split(), *ASKED)


def test_a_cutoff_for_a_fault_tree(cli):
    path = cli.write("m.rel", "event a : 0.1\nevent b : 0.07\nevent c : 1e-3\ntop t = a and b or c")
    found = cli.json("cuts", path, "--cutoff", "0.007")["t"]
    assert (found["count"], found["sets"]) == (1, [["a", "b"]])
    assert found["covered"] == approx(0.007 / (1 - 0.993 * 0.999))


@pytest.mark.parametrize("flag", [0, 1])
def test_an_event_that_is_a_flag_in_one_file_is_ranked_by_the_others(tmp_path, flag):
    for name, a in (("I", flag), ("J", 0.1)):
        (tmp_path / f"{name}.xml").write_text(tree(name, ["ab"], {"a": a, "b": 0.01}))
    (table := tmp_path / "f.csv").write_text("I,0.002\nJ,3\n")
    paths = sorted(tmp_path.glob("*.xml"))
    model = relcompile.load(paths, separate=True, frequencies=table, total="*.bad")
    own, whole = model["total"].importance()["a"], 2e-5 * flag + 0.003
    assert own.birnbaum == approx(0.03)
    assert [own.criticality, own.fussell_vesely] == approx([0.003 / whole] * 2)
    assert own.raw == approx((2e-5 * flag + 0.03) / whole)


def test_error_factors_of_frequencies_reach_the_percentiles_and_the_report(cli, tmp_path):
    (tmp_path / "I.xml").write_text(tree("I", ["a"], {"a": 0.01}))
    (tmp_path / "f.csv").write_text("IE,Frequency,EF\nI,2,3\n")
    asked = "I.xml", "--frequencies", "f.csv", "--total", "I.bad"
    median = 0.02 * math.exp(-((math.log(3) / 1.6448536) ** 2) / 2)
    found = cli.json("eval", *asked, "--uncertainty", "40000", "--plot", "spread.svg")["total"]
    quantiles = found["uncertainty"]["frequency"]["quantiles"]
    assert found["frequency"] == approx(0.02)
    assert [quantiles["0.05"], quantiles["0.95"]] == approx([median / 3, median * 3], rel=0.03)
    cli.run("report", *asked, "-o", "r.html")
    assert f">{median:.2g}<" in (tmp_path / "r.html").read_text()


def test_files_that_disagree_are_pointed_to_separate(cli):
    assert "add --separate" in cli.refusal("eval", *FILES)


def test_the_ranking_shows_no_column_that_is_undefined_throughout():
    model = relcompile.load(FILES, separate=True, frequencies=SITE / "initiators.csv", total="*")
    assert "structural" not in model["total"].importance().table()


def test_the_cut_sets_of_a_total_are_those_of_its_sequences(tmp_path):
    values = {"a": 0.1, "b": 0.2, "c": 0.3}
    for name, cuts in (("I", ["a", "bc"]), ("J", ["ab"])):
        (tmp_path / f"{name}.xml").write_text(tree(name, cuts, values))
    (table := tmp_path / "f.csv").write_text("I,2\nJ,5\n")
    paths = sorted(tmp_path.glob("*.xml"))
    cuts = relcompile.load(paths, separate=True, frequencies=table, total="*.bad")["total"].cuts()
    assert (cuts.count, cuts.smallest, cuts.by_size()) == (3, 1, {1: 1, 2: 2})
    assert list(cuts) == [("a",), ("b", "c"), ("a", "b")]
    assert [x for _, x in cuts.most_probable()] == approx([0.2, 0.12, 0.1])
    listed = cuts.listing(top=2)
    assert (listed.sets, listed.sequences) == ([("a",), ("b", "c")], ["I.bad", "I.bad"])
    assert cuts.listing(count=True).sets is None
