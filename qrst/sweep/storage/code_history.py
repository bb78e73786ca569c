"""Which earlier code of a solver counts as the present one, so that its stored runs are kept."""

import json
from collections.abc import Iterable

from qrst.sweep.jobs import Entry, SolverSpec, compact
from qrst.sweep.storage.journal import Journal


class CodeHistory:
    """For each digest of code that a store has seen: its method, and its successor if any."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._codes: dict[str, tuple[str, str | None]] = {
            code: json.loads(journal.head(code) or b"") for code in journal
        }

    def note(self, specs: Iterable[SolverSpec]) -> None:
        """Remember the code of qrst's solvers, which a later version may `keep`."""
        for spec in specs:
            if not spec.external and spec.code not in self._codes:
                self._set(spec.code, spec.method, None)

    def adopt_format_1(self, specs: Iterable[SolverSpec]) -> None:
        """Count the runs stored under the digest of format 1 as those of the present code.

        That digest misses imported modules, so it is adopted once, and a later edit there counts.
        """
        for spec in specs:
            if spec.format_1_code not in ("", spec.code, *self._codes):
                self._set(spec.format_1_code, spec.method, spec.code)

    def keep(self, specs: Iterable[SolverSpec]) -> None:
        """Count the runs of all earlier versions of qrst's solvers as those of `specs`."""
        for spec in specs:
            for code, (method, successor) in list(self._codes.items()):
                if (
                    not spec.external
                    and method == spec.method
                    and spec.code not in (code, successor)
                ):
                    self._set(code, method, spec.code)

    def earlier(self, spec: SolverSpec) -> list[str]:
        """Return the codes that count as that of `spec`, the latest first."""
        return [code for code, (_, now) in reversed(self._codes.items()) if now == spec.code]

    def _set(self, code: str, method: str, successor: str | None) -> None:
        self._codes[code] = method, successor
        self._journal.append([Entry(code, compact([method, successor]), b"")])
