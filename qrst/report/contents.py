"""The tables and charts of a report, for both the page and the export."""

from collections.abc import Sequence

import numpy as np

from qrst.model.errors import InputError, suggestion
from qrst.report.charts.curves import curves, quality_curves
from qrst.report.charts.growth import growth_charts
from qrst.report.charts.model import Chart
from qrst.report.charts.scatter import Pair, scatter_plots, solver_pairs
from qrst.report.parameters import PAGE
from qrst.report.quality import Quality
from qrst.report.results import Results
from qrst.report.tables.effort import effort_table
from qrst.report.tables.fairness import caveats, starved_table
from qrst.report.tables.gaps import gap_table
from qrst.report.tables.instances import instance_table
from qrst.report.tables.metrics import metric_table
from qrst.report.tables.model import Table, View
from qrst.report.tables.moves import move_tables
from qrst.report.tables.provenance import family_table, machine_table, settings_table
from qrst.report.tables.standings import Standings, standings_table
from qrst.report.tables.times import time_table
from qrst.report.tables.trouble import dispute_table, find_trouble, group_table
from qrst.sweep.tables import Folder

EVERYTHING = "All instances"
ChartGroups = list[tuple[str, list[Chart]]]  # by family, or by pair of solvers


class Report:
    """`pairs` names solvers to plot against each other; a sweep has `pending` runs to go."""

    def __init__(
        self, folder: Folder, pairs: Sequence[Sequence[str]] = (), pending: int = 0
    ) -> None:
        results = self.results = Results(folder)
        self.quality = Quality(results)
        self.everything = np.arange(len(results.names))
        self.families: list[View] = [
            (name, np.flatnonzero(results.family.codes == code))
            for code, name in enumerate(results.family.names)
        ]
        self.views = self._views(None)
        standings = Standings(self.quality)
        self.ranked = [standings.on(members) for _, members in self.views]
        self.overall = self.ranked[0]
        self.trouble = find_trouble(results)
        self.caveats = caveats(results)
        if pending:
            total = pending + results.runs.num_rows
            self.caveats.insert(0, f"The sweep is unfinished: {pending:,} of {total:,} runs to go.")

        possible = solver_pairs(results, [row.solver for row in self.overall])
        asked = list(dict.fromkeys(self._pair(*names) for names in pairs))
        others = [pair for pair in possible if pair not in asked and pair[::-1] not in asked]
        self._pairs = asked + others[: PAGE.max_pairs]
        self.omitted_pairs = len(others[PAGE.max_pairs :])

    def tables(self, *, whole: bool) -> list[Table]:
        """Return those that have a row. Unless `whole`, the long ones are cut short."""
        results, trouble = self.results, self.trouble
        listed = None if whole else PAGE.max_listed
        tables = [
            standings_table(results.solver.names, self.views, self.ranked),
            time_table(results, self.views),
            gap_table(self.quality, self.views),
            instance_table(self.quality, None if whole else PAGE.max_instances),
            effort_table(results),
            metric_table(results),
            *move_tables(results),
            dispute_table(trouble.disputes),
            group_table("failures", trouble.failures, "bad", listed),
            group_table("stops", trouble.stops, "warn", listed),
            starved_table(results, whole=whole),
            machine_table(results),
            settings_table(results),
            family_table(results),
        ]
        return [table for table in tables if table.rows]

    def profiles(self, most: int | None = None) -> ChartGroups:
        """This and the next two cover the first `most` families, by default all."""
        return [(name, curves(self.results, members)) for name, members in self._views(most)]

    def quality_curves(self, most: int | None = None) -> ChartGroups:
        groups = [(name, quality_curves(self.quality, some)) for name, some in self._views(most)]
        return [group for group in groups if group[1]] or groups[:1]

    def growth(self, most: int | None = None) -> ChartGroups:
        groups = [(view[0], growth_charts(self.results, *view)) for view in self.families[:most]]
        if any(charts for _, charts in groups):
            return groups
        return [(EVERYTHING, growth_charts(self.results, EVERYTHING, self.everything))]

    def scatter_plots(self) -> ChartGroups:
        names = self.results.solver.names
        return [
            (f"{names[pair[0]]} vs {names[pair[1]]}", scatter_plots(self.quality, pair))
            for pair in self._pairs
        ]

    def _views(self, most: int | None) -> list[View]:
        if len(self.families) == 1:
            return self.families
        return [(EVERYTHING, self.everything), *self.families[:most]]

    def _pair(self, *names: str) -> Pair:
        solvers = self.results.solver.names
        for name in names:
            if name not in solvers:
                raise InputError(f"no runs of a solver {name!r}{suggestion(name, solvers)}")
        first, second = map(solvers.index, names)
        if not self.results.attempted[:, [first, second]].all(axis=1).any():
            raise InputError(f"{names[0]} and {names[1]} have run on no common instance")
        return first, second
