"""The disagreements, wrong answers, errors and limits of a sweep, grouped by cause."""

import re
from typing import Any, NamedTuple

import numpy as np

from qrst.model.arrays import Mask
from qrst.model.solution import Status
from qrst.report.parameters import PAGE
from qrst.report.results import Labels, Results, numbers
from qrst.report.tables.model import SOLVER, Cell, Header, Section, Table, count_cell, text_cell
from qrst.report.wording import number, shortened


class Dispute(NamedTuple):
    """An instance with a disagreement, and its runs, the contradicted ones first."""

    instance: str
    optimum: float
    runs: list[dict[str, Any]]


class Group(NamedTuple):
    """Runs of one solver with one status, and messages that differ only in numbers and names."""

    solver: str
    status: str
    message: str
    size: int
    examples: list[str]


class Trouble(NamedTuple):
    disputed_instances: int
    disputes: list[Dispute]  # the first few
    wrong_runs: int
    failed_runs: int
    failures: list[Group]
    limited_runs: int
    unsupported_runs: int
    stops: list[Group]  # limits and refusals, which are expected outcomes
    instances_without_runs: int

    @property
    def serious(self) -> bool:
        return bool(self.disputed_instances or self.failures)


def wrong_runs(results: Results) -> Mask:
    return results.status.among("wrong")


def failed_runs(results: Results) -> Mask:
    """Errors, and whatever status this version does not know."""
    return ~results.status.among(*Status, "unsupported", "wrong")


def find_trouble(results: Results) -> Trouble:
    disputed = np.unique(results.instance[results.disputed])
    wrong, failed = wrong_runs(results), failed_runs(results)
    limited = results.status.among(Status.TIME_LIMIT, Status.MEMORY_LIMIT)
    unsupported = results.status.among("unsupported")
    return Trouble(
        disputed_instances=len(disputed),
        disputes=[_dispute(results, instance) for instance in disputed[: PAGE.max_listed].tolist()],
        wrong_runs=int(wrong.sum()),
        failed_runs=int(failed.sum()),
        failures=_groups(results, wrong) + _groups(results, failed),
        limited_runs=int(limited.sum()),
        unsupported_runs=int(unsupported.sum()),
        stops=_groups(results, limited) + _groups(results, unsupported),
        instances_without_runs=len(results.names) - len(np.unique(results.instance)),
    )


def dispute_table(disputes: list[Dispute]) -> Table:
    sections = [
        Section(
            [
                [
                    text_cell("solver", run["solver"]),
                    text_cell("status", run["status"]),
                    *(Cell(number(run[key]), {key: run[key]}) for key in ("cost", "lower_bound")),
                    _message_cell("disagreement", run["disagreement"] or ""),
                ]
                for run in dispute.runs
            ],
            dispute.instance,
            f"known optimum {number(dispute.optimum)}" if dispute.optimum >= 0 else "",
        )
        for dispute in disputes
    ]
    headers = [SOLVER, Header("Status", "text"), Header("Cost"), Header("Bound")]
    caption = "The runs on disputed instances, the contradicted ones first."
    return Table(
        "disputes", caption, [*headers, Header("Conflict", "message")], sections, "instance"
    )


def group_table(name: str, groups: list[Group], style: str, most: int | None) -> Table:
    rows = [
        [
            text_cell("solver", group.solver),
            text_cell("status", group.status, style),
            count_cell("runs", group.size),
            text_cell("examples", "\n".join(group.examples), "examples"),
            _message_cell("message", group.message),
        ]
        for group in groups[:most]
    ]
    headers = [SOLVER, Header("Status", "text"), Header("Runs"), Header("For example", "message")]
    caption = "Runs by solver, status and message."
    if len(groups) > len(rows):
        caption += f" These are the first {len(rows)} of {len(groups):,} groups."
    return Table(name, caption, [*headers, Header("First message", "message")], [Section(rows)])


def _message_cell(key: str, message: str) -> Cell:
    return Cell(shortened(message), {key: message})


def _dispute(results: Results, instance: int) -> Dispute:
    runs = np.flatnonzero((results.instance == instance) & ~results.status.among("unsupported"))
    runs = runs[np.argsort(~results.disputed[runs], kind="stable")][: PAGE.max_dispute_runs]
    rows = results.rows(runs, "solver", "status", "cost", "lower_bound", "disagreement")
    return Dispute(results.names[instance], numbers(results.instances, "optimum")[instance], rows)


def _groups(results: Results, chosen: Mask) -> list[Group]:
    runs = np.flatnonzero(chosen)
    messages = Labels.of(results.runs["message"].take(runs))
    gists = [re.sub(r"\d[\d.,]*|'[^']*'", "", message[-300:]) for message in messages.names]
    members: dict[tuple[int, int, str], list[int]] = {}
    solvers, statuses = results.solver.codes[runs].tolist(), results.status.codes[runs].tolist()
    for place, message in enumerate(messages.codes.tolist()):
        members.setdefault((solvers[place], statuses[place], gists[message]), []).append(place)
    return [
        Group(
            solver=results.solver.names[solver],
            status=results.status.names[status],
            message=messages.names[messages.codes[places[0]]],
            size=len(places),
            examples=[
                results.names[i]
                for i in dict.fromkeys(results.instance[runs[places[: PAGE.examples]]])
            ],
        )
        for (solver, status, _), places in sorted(members.items(), key=lambda item: -len(item[1]))
    ]
