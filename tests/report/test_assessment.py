"""What an assessor looks for in a report."""

import base64
import hashlib
import math
import os
import re
from pathlib import Path

from pages import Page, number
from pytest import approx

import relcompile

LOOP = """import "bank.rel"
block sensors = Safety2oo3()
block valves = Safety1oo2()
system trip = series(sensors, valves)"""
SHEET = """Tag,λDU (FIT),Proof test interval (months),MTTR (h),β (%),Proof test coverage (%),\
Overhaul (years)
sensors,350,12,8,10,90,15
valves,2200,6,24,5,80,15
"""


def loop(cli):
    return relcompile.load(cli.write("m.rel", LOOP), Path(cli.write("sheet.csv", SHEET)))


def record(page):
    return {row[0].text: row[1].text for row in page.root.xpath("//table[@class='record']/tr")}


def drawn(page, description):
    """The texts of each such picture, which matplotlib keeps as comments."""
    sources = page.root.xpath(f"//img[starts-with(@alt, '{description}')]/@src")
    pictures = (base64.b64decode(x.partition(",")[2]).decode() for x in sources)
    return [re.findall("<!-- (.*?) -->", picture) for picture in pictures]


def test_it_names_what_it_was_made_from(cli):
    found = record(Page(loop(cli), date="1 March"))
    assert found["Date"] == "1 March"
    assert found["Made by"] == f"relcompile {relcompile.__version__}"
    assert found["Read as"] == "m.rel --values sheet.csv"
    assert found["sheet.csv"] == f"SHA-256 {hashlib.sha256(SHEET.encode()).hexdigest()}"


def test_a_file_that_has_changed_gets_no_hash(cli):
    model = relcompile.load(cli.write("m.rel", "system s = 0.9"))
    Path("m.rel").write_text("system s = 0.8")
    os.utime("m.rel", (0, 0))
    found = record(Page(model))
    assert found["m.rel"].startswith("no hash")
    assert "Date" not in found


def test_a_loop_speaks_of_devices(cli):
    page = Page(loop(cli))
    assert "A system of 5 devices" in page.text
    assert page.headings.index("Input data") == page.headings.index("Assumptions") + 1
    assert page.table("Input data")[1][:2] == ["valves", "2.2×10⁻⁶/h"]
    assert page.table("Weakest parts")[0][0] == "valves (common cause, missed by tests)"
    assert "missed by tests (.missed): hidden until an overhaul" in page.text
    (diagram,) = drawn(page, "The block diagram")
    assert diagram.count("like channel[1]") == 3
    assert diagram.count("common cause") == 2
    (curve,) = drawn(page, "The time plot")
    assert 12 <= max(int(text) for text in curve if text.isdigit()) <= 16
    assert page.remarks["Highest PFD"] == "at 15 years"


def test_blocks_with_other_data_are_not_alike():
    text = "structure Pair(p) {\ncomponent x, y : p\nworks x and y\n}\n"
    text += "block a = Pair(0.9)\nblock b = Pair(0.9)\nblock c = Pair(0.8)\nsystem s = a or b or c"
    (diagram,) = drawn(Page(text), "The block diagram")
    assert diagram.count("like a") == 1
    assert diagram.count("x") == 2


def test_a_part_that_is_given_is_drawn_in_its_state():
    model = relcompile.loads("component a, b, c : 0.9\nsystem s = (a or b) and c")
    for state, word in (("failed", "failed"), ("works", "perfect")):
        assert model.given({"a": state}).plot("blocks").axes[0].texts[0].get_text() == word


def test_only_spares_are_dashed():
    for system, has_spares in (("system s = standby(a, b)", True), ("top t = pand(a, b)", False)):
        kind = "component" if has_spares else "event"
        (axes,) = relcompile.loads(f"{kind} a, b : exponential(1)\n{system}").plot("blocks").axes
        assert any(line.get_linestyle() == "--" for line in axes.lines) == has_spares


def test_the_blocks_that_dominate_are_opened_first():
    text = "".join(
        f"component c{i}[1..12] : {1 - i / 1000}\nblock b{i} = series(c{i})\n" for i in range(1, 13)
    )
    page = Page(text + f"system s = series({', '.join(f'b{i}' for i in range(1, 13))})")
    assert page.root.xpath("//img/@alt")[1] == "The block diagram of b12"
    assert "Not opened here: b4, b3, b2 and b1." in page.text


def test_a_demand_leads_with_the_top_event():
    text = "param mission_time = 24 h\nevent a, b : exponential(1e-3/h)\ntop loss = a and b"
    page = Page(text)
    assert list(page.figures) == ["Probability of the top event"]
    found = number(page.figures["Probability of the top event"])
    assert found == approx(math.expm1(-0.024) ** 2, rel=5e-3)
    (line,) = relcompile.loads(text).plot("time").axes[0].lines
    assert line.get_ydata()[-1] == approx(math.expm1(-0.024) ** 2)


def test_channels_that_share_a_part_are_both_drawn():
    text = "component power, p[1..2], q[1..2] : 0.9\nsystem s = parallel(b)\n"
    text += "for i in 1..2 { block b[i] = p[i] and q[i] }"
    assert "like b[1]" in drawn(Page(text), "The block diagram")[0]
    (diagram,) = drawn(Page(text.replace("q[i]", "q[i] and power")), "The block diagram")
    assert diagram.count("power") == 2


def test_the_gates_that_dominate_are_developed_first():
    text = "".join(
        f"event e{i}[1..30] : {i / 1000}\ngate g{i} = atleast(1, e{i})\n" for i in range(1, 13)
    )
    page = Page(text + f"top t = {' or '.join(f'g{i}' for i in range(1, 13))}")
    assert "e12[1]" in drawn(page, "A sheet")[1]


def test_partial_tests_safe_failures_and_wear_are_given_in_words():
    valve = """Safety1oo1(2000 FIT, 100 FIT, 1 year, 8 h, lambda_s = 500 FIT,
                          partial_interval = 6 months, partial_coverage = 60%)"""
    page = Page(f'import "bank.rel"\nblock valve = {valve}\nsystem s = valve')
    cells = {cell for row in page.table("Input data") for cell in row}
    assert {"1.2×10⁻⁶/h", "6 months and 1 year", "1×10⁻⁷/h", "5×10⁻⁷/h"} <= cells
    assert "periodic_repair" not in page.text
    page = Page("system s = repairable(weibull(5000 h, 2.5), mttr = 24 h, replace_at = 2000 h)")
    assert "life (Weibull: scale 5,000 h, shape 2.5), time to repair 24 h" in page.text
