"""A few drawn solutions, from as many families as possible."""

import base64
from typing import NamedTuple

import numpy as np

from qrst.families.psi import decode_embedding
from qrst.model.arrays import Ints
from qrst.report.parameters import GALLERY
from qrst.report.results import Labels, Results, numbers
from qrst.sweep.tables import load_solution


class Picture(NamedTuple):
    instance: str
    solver: str
    status: str
    cost: float
    source: str  # a data URL; as an image, the SVG can neither run scripts nor clash with ids
    note: str


def pictures(results: Results) -> list[Picture]:
    return [_picture(results, run) for run in chosen_runs(results)]


def chosen_runs(results: Results) -> list[int]:
    """Pick a run for each kind of instance, then for each family, then more up to the minimum."""
    runs = _candidates(results)
    instances = results.instance[runs]
    kinds, families = Labels.of(results.instances["kind"]).codes, results.family.codes
    varied = [*_firsts(runs, kinds[instances]), *_firsts(runs, families[instances])]
    chosen = list(dict.fromkeys(varied))[: GALLERY.max_pictures]
    return list(dict.fromkeys(chosen + _firsts(runs, instances)))[
        : max(len(chosen), GALLERY.min_pictures)
    ]


def _candidates(results: Results) -> Ints:
    """Return the drawable runs, best first: optimal, of a clear size, with many terminals."""
    arcs, terminals = (
        numbers(results.instances, column)[results.instance]
        for column in ("arc_count", "terminal_count")
    )
    costs = numbers(results.runs, "cost")
    size_mismatch = np.round(np.abs(np.log((arcs + 1) / GALLERY.clearest_arcs)))
    runs = np.lexsort(
        (costs, results.instance, -terminals, size_mismatch, ~results.status.among("optimal"))
    )
    return runs[
        (results.verified & (costs >= 0) & ~results.disputed & (arcs <= GALLERY.max_arcs))[runs]
    ]


def _firsts(runs: Ints, groups: Ints) -> list[int]:
    """Return the first of `runs` in each group, in their order."""
    return list(runs[np.sort(np.unique(groups, return_index=True)[1])].tolist())


def _picture(results: Results, run: int) -> Picture:
    (row,) = results.rows(np.array([run]), "instance", "solver", "status", "cost", "repeat")
    try:
        source, note = _draw(results, row["instance"], row["solver"], row.pop("repeat"))
    except Exception as error:  # the rest of the page matters more than one picture
        source, note = "", f"Could not be drawn: {error}"
    return Picture(**row, source=source, note=note)


def _draw(results: Results, name: str, solver: str, repeat: int) -> tuple[str, str]:
    from qrst.report.drawing import svg

    solution = load_solution(results.folder, name, solver, repeat)
    instance, note = solution.instance, ""
    assert instance is not None
    if "colours" in instance.facts and (embedding := decode_embedding(instance, solution)):
        note = "Embedding: " + ", ".join(f"{i} → h{u}" for i, u in enumerate(embedding))
    encoded = base64.b64encode(svg(instance, solution).encode()).decode()
    return f"data:image/svg+xml;base64,{encoded}", note
