"""Loads and checks a config. Every fault is an `InputError` with the file and the line."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from qrst.families.table import check_parameters, count_recipes
from qrst.model.errors import InputError, TooLargeError, suggestion
from qrst.sweep.config.grids import expand_grids, variants
from qrst.sweep.config.settings import MAX_RUNS, Cluster, Config, Limits, Solver, Tls
from qrst.sweep.config.solver_specs import resolve
from qrst.sweep.config.yaml_text import Document, read_document

_SECTIONS: dict[str | int, Any] = {
    "limits": Limits,
    "cluster": Cluster,
    "solvers": Solver,
    "tls": Tls,
}


def load_config(path: str | Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """Return the config in `path`, with `overrides` merged into it and all defaults filled in."""
    document = read_document(Path(path))
    config = _validated(document, overrides or {})
    _check_solvers(document, config)
    expand_grids(config)
    _check_families(document, config)
    if config.cluster.options:
        from qrst.cluster.queues import check_options

        with _at(document, "cluster", "options"):
            check_options(config.cluster.kind, config.cluster.options)
    for key, file in config.cluster.tls or ():
        with _at(document, "cluster", "tls", key):
            if not Path(config.folder, Path(file).expanduser()).is_file():
                raise InputError(f"there is no file {file!r} in {config.folder}")
    return config


def sweep_name(path: Path) -> str:
    """Return the name of the sweep in `path`, even if the files that it reads have gone."""
    return _validated(read_document(path), {}).name


def _validated(document: Document, overrides: Mapping[str, Any]) -> Config:
    try:
        content = {"name": document.path.stem, **document.content}
        config = Config.model_validate(_merged(content, overrides))
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the more useful message.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise InputError(f"{document.place(fault['loc'])}: {_described(fault)}") from None
    config.folder = str((document.path.parent / Path(config.folder).expanduser()).resolve())
    return config


def _merged(base: Any, overrides: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(overrides, Mapping)):
        return overrides
    return {**base, **{key: _merged(base.get(key), value) for key, value in overrides.items()}}


def _described(fault: Mapping[str, Any]) -> str:
    location = fault["loc"]
    if fault["type"] == "extra_forbidden":
        *around, key = location
        section = next((_SECTIONS[step] for step in around[::-1] if step in _SECTIONS), Config)
        hint = suggestion(key, section.model_fields)
        if not hint and section in (Cluster, Solver):
            hint = "; settings of its own go under options"
        where = f" in {_dotted(around)}" if around else ""
        return f"unknown key {key!r}{where} (known: {', '.join(section.model_fields)}){hint}"
    if fault["type"] == "missing":
        return f"{_dotted(location)} is missing"
    if fault["type"] == "value_error":
        return f"{_dotted(location)}: {fault['ctx']['error']}"
    rule = "Input should be a mapping" if fault["type"] == "model_type" else fault["msg"]
    return f"{_dotted(location)}: {rule[0].lower()}{rule[1:]}; got {fault['input']!r:.80}"


def _dotted(location: Sequence[str | int]) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in location)
    return "".join(steps).lstrip(".")


@contextmanager
def _at(document: Document, *location: str | int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{document.place(location)}: {error}") from None


def _check_solvers(document: Document, config: Config) -> None:
    names: set[str | None] = set()
    for index, solver in enumerate(config.solvers):
        with _at(document, "solvers", index):
            expanded = variants(solver)
            for name in (entry.name for entry in expanded + [solver] * bool(solver.grid)):
                if name in names:
                    raise InputError(f"two solvers are called {name!r}; give one another name")
                names.add(name)
            for variant in expanded:
                resolve(variant, config)
    for index, family in enumerate(config.families):
        with _at(document, "families", index, "solvers"):
            for name in set(family.solvers or ()).difference(names):
                raise InputError(
                    f"{name!r} is not in this config's solvers{suggestion(name, names)}"
                )


def _check_families(document: Document, config: Config) -> None:
    runs = 0
    for index, family in enumerate(config.families):
        with _at(document, "families", index):
            instances = count_recipes(family.entry, config.folder)
            runs += instances * len(config.solver_names(family)) * config.repeats
            if runs > MAX_RUNS:
                raise TooLargeError(
                    f"the config expands to at least {runs:,} runs, and the limit is {MAX_RUNS:,}"
                )
    for index, family in enumerate(config.families):  # slower, so only once the size is known
        with _at(document, "families", index):
            check_parameters(family.kind, family.model_extra or {})
