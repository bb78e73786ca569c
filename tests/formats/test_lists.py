"""Lists of vertices that are tables."""

import openpyxl
import pytest

import qrst
from tests.example_files import refusal

CHAIN = "from,to\n1,2\n2,3\n3,4\n4,5\n"


@pytest.mark.parametrize(
    "text",
    [
        "node,demand\n2,5\n3,4\n",
        "demand;Node ID\n5,5;2\n4;3\n",
        "id,bus,name\n1,2,North\n2,3,South\n",
        "Our customers\n\nKunde\tBedarf\n2\t5\n3\t4\n",
        "#Node\tscore\n2\t5\n3\t4\n",
        '"","x"\n"1","2"\n"2","3"\n',
        ",terminal\n0,2\n1,3\n",
        "Name,Values\nnode,demand\n2,5\n3,4\n",
        "gene\n2\n3\n",
        "fid,nearest_node\n4,2\n5,3\n",
        "row,customer,kw\n1,2,5\n2,3,4\n",
        "customer,node\n1,2\n2,3\n",
        "node demand\n2 5\n3 4\n",
    ],
)
def test_the_labels_of_a_table_with_a_header(file, text, caplog):
    assert qrst.read(file(CHAIN), "1", file(text, "list")).terminals == ("2", "3")
    assert not caplog.text


def test_a_choice_between_two_columns_of_labels_gives_a_warning(file, caplog):
    assert qrst.read(file(CHAIN), "1", file("id,house\n4,2\n5,3\n", "list")).terminals == ("4", "5")
    assert "column id was taken for the vertices, and not house" in caplog.text


def test_a_table_without_a_header_gives_a_warning(file, caplog):
    assert qrst.read(file(CHAIN), "1", file("2 0.5\n3 700\n", "list")).terminals == ("2", "3")
    assert "only its first column" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "node,role\n1,Root\n2,terminal\n3,terminal\n",
        "#Node\tNode type\n1\treceptor\n2\ttf\n3\ttf\n",
        "1\tsource\n2\ttarget\n3\ttarget\n",
        "NODEID,sources,targets\n1,True,\n2,,True\n3,False,True\n",
        "node,is_root\n1,1\n2,0\n3,0\n",
    ],
)
def test_roles_tell_roots_from_terminals(file, text):
    listed = file(text, "list")
    for roots in (None, listed):
        instance = qrst.read(file(CHAIN), roots, listed)
        assert (instance.roots, instance.terminals) == (("1",), ("2", "3"))


@pytest.mark.parametrize(
    "text",
    ["2 1.5\n3 4\n", "Prize;Node\n1,5;2\n4;3\n;4\n", "id,name,value\n2,b,1.5\n3,c,4\n2,b,1.5\n"],
)
def test_prizes(file, text):
    assert qrst.read(file(CHAIN), "1", prizes=file(text, "prizes")).prizes == {"2": 1.5, "3": 4}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,prize\n2,-1\n", "line 2: prize '-1' is negative"),
        ("node,prize\n2,1\n2,3\n", "line 3: '2' is given another prize"),
        ("node,prize\n2,1\n3,1,5\n", "line 3: this row has more cells"),
        ('{"2": 1}', "this is JSON, but has no GeoJSON features"),
        ("node,p,q\n2,1,1\n", "a column named 'prize'"),
        ("node,prize\n2,1\n8,1\n9,1\n", "'8' and '9' are not vertices"),
    ],
)
def test_faults_in_prizes(file, text, message):
    graph = file(CHAIN)
    assert message in refusal(file(text, "p"), lambda path: qrst.read(graph, "1", prizes=path))


def test_prizes_in_a_list_of_terminals_are_pointed_at(file, caplog):
    instance = qrst.read(file(CHAIN), "1", file("node,prize\n2,5\n", "list"))
    assert (instance.terminals, instance.prizes) == (("2",), {})
    assert "--prizes" in caplog.text


def test_pairs_and_groups_in_tables(file):
    pairs = file("trips,origin,destination\n4,1,2\n5,3,4\n", "pairs")
    assert qrst.read(file(CHAIN), pairs=pairs).pairs == (("1", "2"), ("3", "4"))
    for text in ("1 2 3\n4 5\n", "node,group\n1,1\n4,2\n2,1\n3,1\n5,2\n"):
        instance = qrst.read(file(CHAIN), groups=file(text, "groups"))
        assert instance.groups == (("1", "2", "3"), ("4", "5"))


def test_one_workbook_holds_the_graph_and_its_lists(tmp_path, caplog):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    sheets = {
        "Terminals": [["node", "load"], [3, 1]],
        "Pipes": [
            ["Our pipes"],
            [],
            [None, "From", "To", "Weight"],
            [None, 1, 2.0, 1.5],
            [None, 2, 3, 4],
        ],
        "Prizes": [["node", "prize"], [2, 7]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    instance = qrst.read(path, "1", path, prizes=path)
    assert (instance.terminals, instance.prizes) == (("3",), {"2": 7})
    assert instance.graph.arc_weights.tolist() == [1.5, 4]
    assert not caplog.text
    assert "there are: Sheet, Terminals" in refusal(path, layer="Lines")
    book["Pipes"].append([None, 3, 4, "far"])
    book.save(path)
    assert "line 6: Weight 'far' is not a number" in refusal(path)
    book["Pipes"]["XFD900"] = "stray"
    book.save(path)
    assert "beyond the limit" in refusal(path)
