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
