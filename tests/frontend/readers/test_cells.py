"""Cells of workbooks, scenario files and DataFrames."""

import io
import math
import re
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from pytest import approx

import relcompile
from relcompile._frontend.readers.tables.frequencies import read_frequencies

PAIR = "component a, b : 0.5\nsystem s = a and b"


def workbook(rows, *, merged=(), stored=None, computed=False):
    """`stored` is what stands for each formula's result in the file."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for span in merged:
        book.active.merge_cells(span)
    book.calculation.fullCalcOnLoad = not computed
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(made := io.BytesIO(), "w") as new:
        for name in old.namelist():
            content = old.read(name).decode()
            if stored:
                content = re.sub(r"><f>(.*?)</f><v ?(/>|></v>)", stored, content)
            new.writestr(name, content)
    return made.getvalue()


def with_values(cli, name, table, *options, status=0):
    asked = "--values", cli.write(name, table), *options
    if status:
        return cli.refusal("eval", cli.write("m.rel", PAIR), *asked)
    return cli.json("eval", cli.write("m.rel", PAIR), *asked)["s"]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("10⁻⁵", 1e-5),
        ("10^-5", 1e-5),
        ("2·10⁻³", 2e-3),
        ("10⁰", 1),
        ("5 x 10^(-2)", 0.05),
        ("０.５", 0.5),
    ],
)
def test_powers_of_ten(cli, cell, value):
    assert with_values(cli, "v.csv", f"name,value\na,{cell}\nb,1")["reliability"] == approx(value)


@pytest.mark.parametrize("cell", ["0.9²", "0.9₂", "0.①"])
def test_a_footnote_is_no_digit(cli, cell):
    assert "v.csv:2" in with_values(cli, "v.csv", f"name,value\na,{cell}", status=2)


def test_digits_that_are_formatted_as_superscript(cli):
    life = CellRichText("10", TextBlock(InlineFont(vertAlign="superscript"), "5"))
    book = workbook([["name", "mttf"], ["a", life]])
    assert with_values(cli, "v.xlsx", book, "--time", 1e5)["reliability"] == approx(0.5 / math.e)


def test_formulas(cli):
    used = [["name", "q"], ["a", "=1/10"]]
    beside = [["name", "q", "remark"], ["a", 0.1, "=B2*2"]]
    zero, empty = r"><f>\1</f><v>0</v>", r' t="str"><f>\1</f><v></v>'
    for stored in (None, zero):
        said = with_values(cli, "v.xlsx", workbook(used, stored=stored), status=2)
        assert "v.xlsx:2: error: a formula here has no stored result" in said
    for stored in (None, zero, empty):
        assert with_values(cli, "v.xlsx", workbook(beside, stored=stored))["reliability"] == 0.45
    truly_zero = workbook(used, stored=zero, computed=True)
    assert with_values(cli, "v.xlsx", truly_zero)["reliability"] == 0.5


def test_merged_cells(cli):
    rows = [["Parts"], ["name", "rate", "mttr"], ["a", 0.01, 25], ["b"]]
    book = workbook(rows, merged=["A1:C1", "B3:B4", "C3:C4"])
    found = with_values(cli, "v.xlsx", book, "--steady-state")
    assert found["steady_state"]["availability"] == approx(0.64)
    cli.write("g.xlsx", workbook([["from", "to"], ["hub", "a"], [None, "b"]], merged=["A2:A3"]))
    assert cli.json("eval", "g.xlsx", "--links", 0.9)["network"]["reliability"] == approx(0.81)


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (90, '0 "min"'),
        (90, r"#,##0.0\ \m\i\n;[Red]0"),
        (1 / 16, "[h]:mm"),
        (1 / 16, "h:mm"),
        (1.5, "0.0"),
    ],
)
def test_a_unit_in_a_number_format(cli, value, shown):
    book = openpyxl.Workbook()
    for row in (["name", "MTBF (h)", "MTTR"], ["*", 8.5, value]):
        book.active.append(row)
    book.active["C2"].number_format = shown
    book.save("v.xlsx")
    found = cli.json("eval", cli.write("m.rel", PAIR), "--values", "v.xlsx", "--steady-state")
    assert found["s"]["steady_state"]["availability"] == approx(0.85**2)


def test_the_sheet_is_the_only_one_that_fits_or_is_named(cli):
    book = openpyxl.Workbook()
    sheets = {"Log": [["Rev", "By"], [1, "QA"]], "2023": [["name", "q"], ["a", 0.1]]}
    for name, rows in (sheets | {"2024": [["name", "q"], ["a", 0.2]]}).items():
        if name == "2024":
            book.save("one.xlsx")
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("two.xlsx")
    asked = "eval", cli.write("m.rel", PAIR), "--values"
    assert cli.json(*asked, "one.xlsx")["s"]["reliability"] == 0.45
    assert cli.json(*asked, "two.xlsx", "--sheet", "2024")["s"]["reliability"] == 0.4
    assert "sheets 2023, 2024 could be meant" in cli.refusal(*asked, "two.xlsx")
    assert "there is no sheet 2024" in cli.refusal(*asked, "one.xlsx", "--sheet", "2024")


def test_an_empty_cell_of_a_scenario_keeps_the_value_of_the_model(cli):
    text = "param x = 0.5\nparam y = x / 2\ncomponent a : exponential(0.1)\nsystem s = a and y"
    cli.write("s.csv", "case,a,x,y\nsame,,,\nx,,0.8,\nboth,0.5,,0.1\nx again,,1,\n")
    found = relcompile.loads(text).sweep(scenarios=cli.folder / "s.csv", t=10)
    expected = [0.25 / math.e, 0.4 / math.e, 0.05, 0.5 / math.e]
    assert list(found.columns["reliability"]) == approx(expected)


def test_other_columns_of_scenarios(cli):
    cli.write(
        "s.csv", "Plan,Date,Site,Pumpe,Cost\nold,2024-01-05,N,0.2,1\nnew,2024-02-01,S,0.5,9\n"
    )
    asked = "sweep", cli.write("m.rel", PAIR), "--scenarios", "s.csv", "--column", "Pumpe=a"
    assert "--column 'Cost=ignore'" in cli.refusal(*asked)
    asked += "--column", "Cost=ignore"
    assert cli.run(*asked, "--where", "site=s").stdout.splitlines()[1:] == ["new,0.5,0.25,0.75"]
    assert "no column or attribute Place" in cli.refusal(*asked, "--where", "Place=S")


@pytest.mark.parametrize(
    "table", ['t,a\n(h),-\n0,1\n"2,000",0.5', "t;a\nh;\n0;1\n2.000;0,5", "t,a\nmin,\n0,1\n12e4,0.5"]
)
def test_a_row_of_units_and_marks_between_thousands(cli, table):
    cli.write("v.csv", table)
    cli.write("m.rel", 'component a : curve("v.csv")\nsystem s = a and exponential(1e-3/h)')
    assert cli.json("eval", "m.rel", "--time", "1000h")["s"]["reliability"] == approx(0.75 / math.e)
    found = cli.json("sweep", "m.rel", "--scenarios", "v.csv")["s"]["reliability"]
    assert found["mean"] == approx((1 + 0.5 / math.e**2) / 2)


# What stands above the rows, a row that is repeated, the last row, and the last reliability.
SCENARIOS = {
    "titled": ("Winter study\n\n,A,b\n", ",0.5,0.5\n", ",0.25,0.5\n", 0.125),
    "one column": ("Winter, 2020\na\n", "0,5\n", "0,25\n", 0.125),
    "late comma": ("a\tb\n", "1\t1\n", "0,25\t1\n", 0.25),
    "late code page": ("case,a\n", "x,0.5\n", "Köln,0.25\n", 0.125),
    "spaces": ("# made by hand\na   b\n", "1 \t 1\n", "0.5 0.25\n", 0.125),
    "percent": ("a (%);b\r", "50;1\r", "25;50 %\r", 0.125),
}


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("size", [100, 1_100_000])
def test_scenarios_read_the_same_at_any_size(cli, name, size):
    head, row, last, expected = SCENARIOS[name]
    row = row.replace("1", "1." + "0" * 60).replace("5", "5" + "0" * 60 * ("50" not in row))
    count = size // len(row) + 1
    cli.write("s.csv", (head + row * count + last).encode("cp1252"))
    options = "--scenarios", "s.csv", "--encoding", "cp1252"
    rows = cli.run("sweep", cli.write("m.rel", PAIR), *options).stdout.splitlines()
    assert len(rows) == count + 2
    assert float(rows[-1].split(",")[-2]) == expected


@pytest.mark.parametrize("before", [0, 20_000])
@pytest.mark.parametrize(
    ("bad", "words"),
    [("1.2,1", "a = 1.2"), ("1,-5", "a time must be 0 or more"), ("x,1", "expected a number")],
)
def test_a_bad_scenario_is_named_with_its_row(cli, before, bad, words):
    cli.write("s.csv", "a,t\n" + "0.5,1\n" * before + f"\n{bad}\n0.5,1\n2,1\n")
    said = cli.refusal("sweep", cli.write("m.rel", PAIR), "--scenarios", "s.csv", "-o", "out.csv")
    assert f"s.csv:{before + 3}: error:" in said
    assert words in said


def test_data_frames_as_values():
    pd = pytest.importorskip("pandas")
    system = relcompile.loads(PAIR)["s"]
    parts = pd.DataFrame({"name": ["a", "b"], "q": [0.1, 0.2], "remark": ["x", None]})
    for table in (parts, parts.set_index("name"), parts.set_index("name").rename_axis(None)):
        assert system.reliability(table) == approx(0.72)
        assert relcompile.loads(PAIR, table)["s"].reliability() == approx(0.72)
    assert system.reliability(pd.Series({"a": 0.2})) == approx(0.1)
    scenarios = pd.DataFrame({"a": [0.2, 0.4]}, index=["old", "new"])
    assert list(system.reliability(scenarios)) == approx([0.1, 0.2])
    curve = pd.DataFrame({"t": [0, 10], "p": [1, 0.5]})
    assert system.reliability({"a": curve}, t=5) == approx(0.375)
    with pytest.raises(relcompile.ModelError, match="<DataFrame>:3: error: this row needs"):
        system.reliability(parts.assign(q=[0.1, None]))


def test_load_takes_an_encoding(tmp_path):
    (tmp_path / "g.csv").write_bytes("from,to\nPlzeň,Čáslav\n".encode("cp1250"))
    model = relcompile.load(tmp_path / "g.csv", encoding="cp1250")
    assert model["network"].components == ("Plzeň--Čáslav",)
    with pytest.raises(relcompile.ModelError, match="unknown encoding"):
        relcompile.load(tmp_path / "g.csv", encoding="czech")


def test_a_role_makes_a_column_of_scenarios_percentages(cli):
    cli.write("m.rel", "param x = 1\nsystem s = 1 / (1 + x)")
    asked = "--scenarios", cli.write("s.csv", "Load\n25\n"), "--column", "Load=x (%)"
    assert cli.json("sweep", "m.rel", *asked)["s"]["reliability"]["mean"] == approx(0.8)


def test_a_column_of_units_beside_a_curve(cli):
    cli.write("c.csv", "t,R,Unit\n0,1,days\n2,0.5,days\n")
    cli.write("m.rel", 'system s = curve("c.csv") and exponential(0 / 1 h)')
    assert cli.json("eval", "m.rel", "--time", "24 h")["s"]["reliability"] == approx(0.75)


def test_the_unit_of_frequencies_outside_their_heading(tmp_path):
    (path := tmp_path / "f.csv").write_text("IE,Frequency,Unit\ntrip,0.001,1/h\n")
    assert float(read_frequencies(path)["trip"].value) == 8.76
    path.write_text("Per hour\nIE,Frequency\ntrip,0.001\n")
    with pytest.raises(relcompile.ModelError, match="the file says Per hour"):
        read_frequencies(path)


def test_a_role_holds_above_a_row_of_units(cli):
    cli.write("m.rel", "param life = 1 h\nsystem s = exponential(mttf = life)")
    asked = "--scenarios", cli.write("s.csv", "t,MTBF\nh,days\n48,2\n"), "--column", "MTBF=life"
    assert cli.json("sweep", "m.rel", *asked)["s"]["reliability"]["mean"] == approx(math.exp(-1))
