"""Files that only resemble those with a footer, a status or a scale are read as they stand."""

import openpyxl
import pytest
from pytest import approx

import relcompile
from relcompile import ModelError
from relcompile._frontend.readers.tables.frequencies import read_frequencies


def links_in(path, text):
    path.write_text(text)
    return len(relcompile.load(path, links=0.9)["network"].components)


@pytest.mark.filterwarnings("ignore:the network is in pieces")
@pytest.mark.parametrize(
    "text",
    [
        "from,to\n\na,b\n\nb,c\n\nd,e\n",
        "from,to,p\na,b,0.9\nb,c,0.9\n\nd,e,0.8\n",
        "1,2\n2,3\n\n7,8\n",
        "N1,N2\nN2,N3\n# spare\nN7,N8\n",
        "from,to\nPort,Depot\nDepot,City\nTotal Refinery,Port\n",
        "from,to\nPort,Depot\nPump: east,Port\nPump: west,Port\n",
        "from,to\nSite: a,Site: b\nSite: b,Site: c\nSite: d,Site: e\n",
        "from,to\nApp,DB\nNotes,DB\n*.example.org,App\n",
    ],
)
def test_a_link_is_no_footer(tmp_path, text):
    assert links_in(tmp_path / "g.csv", text) == 3


@pytest.mark.parametrize(
    "text", ["from,to\n1,2\n2,3\nTotal,2\n", "from,to\nNotes,b\nb,c\nSource: survey,May\n"]
)
def test_a_footer_without_a_gap(tmp_path, text):
    with pytest.raises(ModelError, match=r"g\.csv:4: error: this line could be a footer"):
        links_in(tmp_path / "g.csv", text)


def test_a_generator_out_of_service_leaves_its_bus(tmp_path):
    book = openpyxl.Workbook()
    for row in ["from", "to"], [1, 2], [2, 3]:
        book.active.append(row)
    other = book.create_sheet("gen")
    for row in ["bus", "status"], [1, 1], [2, 0]:
        other.append(row)
    book.save(path := tmp_path / "g.xlsx")
    assert relcompile.load(path, links=0.9)["network"].reliability() == approx(0.81)
    other.title = "Sheet2"
    other.append([3, 1])
    book.save(path)
    with pytest.raises(ModelError, match="has 2 out of service"):
        relcompile.load(path, links=0.9)


def test_a_speed_is_no_unit_of_frequencies(tmp_path):
    (path := tmp_path / "f.csv").write_text("IE,Frequency\nwind,0.5\nWind is over 120 km/h\n")
    assert read_frequencies(path)["wind"].value == 0.5


def with_column(heading, *cells):
    rows = zip(("a,b", "b,c", "c,a"), cells, strict=True)
    return f"from,to,{heading}\n" + "".join(f"{ends},{cell}\n" for ends, cell in rows)


@pytest.mark.parametrize(
    "column",
    [
        ("built", 1990, "", 2001),
        ("flow", -1, "", -1),
        ("Dir", 0, 0, 0),
        ("dir", "N", "S", "E"),
        ("État", "bon", "moyen", "mauvais"),
        ("Reaktivleistung", 0, 1, 0),
        ("Notes", "removed 2 valves", "offline 3 h in May", ""),
    ],
)
def test_a_column_is_no_status_or_direction(tmp_path, column):
    assert links_in(tmp_path / "g.csv", with_column(*column)) == 3


@pytest.mark.parametrize(
    "column", [("Dir", 0, 1, -1), ("État", 1, 1, 0), ("État", "fermé", "fermé", "ouvert")]
)
def test_a_column_that_may_be_either_is_refused(tmp_path, column):
    with pytest.raises(ModelError, match=r"which way it runs|in service or not"):
        links_in(tmp_path / "g.csv", with_column(*column))


@pytest.mark.parametrize(
    "text",
    [
        "#,made,by hand\nname,q,note\na,0.25,x\n",
        "#\tname\tvalue\na\t0.75\n",
        "#,name,q\n\n1,a,0.25\n",
        "Common causes in %\nname,q,beta (%)\na,0.25,\n",
        "Probabilities (not in %)\nname,q\na,0.25\n",
        "Parts of the X10-200 pump\nname,rate\na,0.287682072\n",
    ],
)
def test_a_remark_above_values_is_passed_over(tmp_path, text):
    (path := tmp_path / "v.csv").write_text(text)
    model = relcompile.loads("component a : 0.5\nsystem s = a", path)
    assert model["s"].reliability(t=1) == approx(0.75)


@pytest.mark.parametrize("heading", ["Not yet failed", "P(no pump failure)", "Unfailed"])
def test_a_curve_of_no_failure(tmp_path, heading):
    (path := tmp_path / "c.csv").write_text(f"t,{heading}\n0,1\n2,0.5\n")
    model = relcompile.loads(f'system s = curve("{path.as_posix()}")')
    assert model["s"].reliability(t=1) == approx(0.75)
