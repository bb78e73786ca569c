"""The moves of the token game, by type and by Dask worker."""

from qrst.report.results import Results
from qrst.report.tables.model import SOLVER, Cell, Header, Section, Table, count_cell, text_cell
from qrst.report.wording import number
from qrst.sweep.analysis.counters import MoveCounts, move_counts, move_types


def move_tables(results: Results) -> list[Table]:
    moves = move_counts(results.runs)
    return [_by_type(moves), _by_worker(moves)]


def _by_type(moves: dict[str, MoveCounts]) -> Table:
    types = move_types(moves)
    rows = [
        [
            text_cell("solver", solver),
            count_cell("configurations", counts.configurations),
            *(count_cell(f"moves {name}", counts.by_type.get(name)) for name in types),
        ]
        for solver, counts in moves.items()
    ]
    headers = [SOLVER, Header("Configurations"), *(Header(f"({name})") for name in types)]
    caption = (
        "The moves tried or enumerated in all of a solver's runs, by the paper's numbers: (1) and "
        "(2) are the cautious game's, (3) to (5) the accelerated game's, and (4) is a flip. "
        "Solvers may have run on different instances."
    )
    return Table("move-types", caption, headers, [Section(rows)])


def _by_worker(moves: dict[str, MoveCounts]) -> Table:
    rows = []
    for solver, counts in moves.items():
        flips = sum(share.type_4 for share in counts.by_worker) or 1
        rows += [
            [
                text_cell("solver", solver),
                count_cell("worker", worker),
                count_cell("moves", all_moves),
                Cell(number(type_4), {"moves 4": type_4}, bar=type_4 / flips),
            ]
            for worker, all_moves, type_4 in counts.by_worker
        ]
    headers = [SOLVER, *map(Header, ["Worker", "Moves", "Of type (4)"])]
    return Table("worker-moves", "Each run numbers its workers from 1.", headers, [Section(rows)])
