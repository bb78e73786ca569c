"""Whatever is done to a file, reading it gives a sound result or one line of `InputError`."""

import gzip
import io
import os
import random
import re

import pandas
import pyarrow.csv
import pyarrow.parquet
import pytest

import qrst
from qrst.formats.read import read_graph
from qrst.formats.solution_reader import read_solution
from qrst.formats.solution_writers import formatted
from qrst.formats.stp import stp_text
from tests.example_files import DATA, SAMPLES

ROUNDS = int(os.environ.get("QRST_MUTATIONS", 150))
PIECES = [
    *b"-1 0 nan inf 1e999 1,5 1.234 \" ' # ; , < > & { } [ ] \\N END EOF SECTION a A T p ~".split(),
    *(b"9" * 25, b"9" * 5000, b"[" * 900, b"", b" ", b"\t", b"\n", b"\r", b"\0", b"\xff", b"\x0c"),
    *("é".encode(), "²".encode(), "\u2028".encode(), b"null", b"true", b"[[1]]", b"\\ud800"),
]


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        lines, at = data.split(b"\n"), rng.randrange(len(data) + 1)
        line, other = rng.randrange(len(lines)), rng.randrange(len(lines))
        word = rng.choice([*re.finditer(rb'[\w.]+|"[^"]*"|$', data)])
        data = rng.choice(
            [
                data[:at],
                data[:at] + rng.randbytes(1) + data[at + 1 :],
                data[:at] + rng.choice(PIECES) + data[at:],
                data[:at] + data[at + rng.randrange(1, 30) :],
                data[: word.start()] + rng.choice(PIECES) + data[word.end() :],
                data[: word.start()] + rng.choice(PIECES) + data[word.end() :],
                b"\n".join(lines[:line] + lines[line + 1 :]),
                b"\n".join([*lines[:line], lines[other], *lines[line:]]),
            ]
        )
    return data


def example(name):
    return (DATA / name).read_bytes()


def town():
    pairs = "Depot:Clinic,Mill:Quay"
    return qrst.read(DATA / "town.graphml", arc_weight="length", pairs=pairs)


def town_as_parquet():
    data = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.csv.read_csv(DATA / "town.csv"), data)
    return data.getvalue()


def town_as_workbook():
    data = io.BytesIO()
    pandas.read_csv(DATA / "town.csv").to_excel(data)
    return data.getvalue()


def solution_as(name):
    return formatted(name, town(), qrst.solve(town(), "brute-force"), False).encode()


def by_length(path):
    return qrst.read(path, "Depot", "Clinic", arc_weight="length")


def as_solution(path, instance=town()):  # noqa: B008
    qrst.verify(instance, read_solution(instance, path, numbered=False))


CASES = {
    "STP": (lambda: example("town.stp"), qrst.read),
    "our STP": (lambda: stp_text(town()).encode(), qrst.read),
    "PACE": (lambda: example("town-pace.gr"), qrst.read),
    "DIMACS": (lambda: example("town-dimacs.gr"), read_graph),
    "TNTP": (lambda: example("town_net.tntp"), read_graph),
    "GraphML": (lambda: example("town.graphml"), by_length),
    "CSV": (lambda: example("town.csv"), by_length),
    "semicolons": (
        lambda: example("town.csv").replace(b",", b";").replace(b"0;", b",5;"),
        by_length,
    ),
    "whitespace": (lambda: b"# u v w\n1 2 3\n2  3 4.5\n3\t1 0\n", read_graph),
    "NetworkX": (lambda: b"a b {'weight': 1}\nb c {'weight': 2}\n", read_graph),
    "gzip": (lambda: gzip.compress(example("town.csv"), mtime=0), by_length),
    "Parquet": (town_as_parquet, by_length),
    "list": (lambda: b"Depot\nMill,Quay\n", lambda path: qrst.read(DATA / "town.graphml", path)),
    "vertex table": (
        lambda: example("town-places.csv"),
        lambda path: read_graph(DATA / "town.graphml", vertex_weights=path, vertex_weight="toll"),
    ),
    "JSON solution": (lambda: solution_as("json"), as_solution),
    "PACE solution": (lambda: solution_as("pace"), as_solution),
    "GeoJSON solution": (lambda: solution_as("geojson"), as_solution),
    "prizes": (
        lambda: b"node,role,prize\nMill,root,2\nQuay,terminal,3.5\n",
        lambda path: qrst.read(DATA / "town.graphml", "Mill", path, prizes=path),
    ),
    "directions": (lambda: b"id,a,b,oneway,cost,rcost\n1,1,2,no,1,-1\n2,3,2,yes,2,3\n", read_graph),
    "matrix": (lambda: b",a,b\na,0,1\nb,2,0\n", read_graph),
    "workbook": (town_as_workbook, by_length),
    **{name: (text.encode, read_graph) for name, text in SAMPLES.items()},
    "CSV solution": (lambda: solution_as("csv"), as_solution),
}


@pytest.mark.parametrize("case", CASES)
def test_a_mutated_file_is_read_or_refused(file, case):
    make, reader = CASES[case]
    original, refused = make(), 0
    reader(file(original))
    expected = (qrst.InputError, qrst.VerificationError) if "solution" in case else qrst.InputError
    for seed in range(ROUNDS):
        path = file(mutated(original, random.Random(f"{case} {seed}")))
        try:
            reader(path)
        except expected as error:
            refused += 1
            assert str(path) in str(error) or isinstance(error, qrst.VerificationError)  # noqa: PT017
    assert 0 < refused <= ROUNDS
