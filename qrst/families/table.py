"""The table of families, and the expansion of a config's item into recipes and instances."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from qrst.families.delaunay import DELAUNAY
from qrst.families.family import Family, Parameter, integer_parameter
from qrst.families.files import FILES, with_absolute_paths
from qrst.families.ladder import LADDER
from qrst.families.names import name_of, seeded_name
from qrst.families.network import NETWORK
from qrst.families.paths import find_files
from qrst.families.planar_grid import PLANAR_GRID
from qrst.families.psi import PSI
from qrst.families.random_digraph import RANDOM_DIGRAPH
from qrst.families.random_streams import RandomStreams
from qrst.families.road import ROAD
from qrst.families.sampled import SAMPLED
from qrst.families.set_cover import SET_COVER
from qrst.families.trunk import TRUNK
from qrst.model.errors import InputError, TooLargeError, suggestion
from qrst.model.instance import Instance

FAMILIES = {
    "planar-grid": PLANAR_GRID,
    "delaunay": DELAUNAY,
    "road": ROAD,
    "random": RANDOM_DIGRAPH,
    "ladder": LADDER,
    "psi": PSI,
    "set-cover": SET_COVER,
    "trunk": TRUNK,
    "network": NETWORK,
    "files": FILES,
    "sampled": SAMPLED,
}

MAX_INSTANCES = 10_000_000  # of one item
MAX_COMBINATIONS = 1_000_000

_SEEDING = {
    "count": integer_parameter(1, 1, MAX_INSTANCES),
    "seed": integer_parameter(None, -(2**63), 2**63 - 1),
    "index": integer_parameter(0, 0, MAX_INSTANCES),
}
_Axes = dict[str, Any]  # for each parameter, the sequence of its values


class Recipe(NamedTuple):
    """Specifies one instance. The config item `{kind, seed, **parameters}` reproduces it."""

    name: str
    kind: str
    parameters: dict[str, Any]  # JSON values: the defaults too, and the copy's `index`
    seed: int


def find_family(kind: object) -> Family:
    """Return the family called `kind`, or raise `InputError`."""
    if not isinstance(kind, str) or kind not in FAMILIES:
        known = ", ".join(FAMILIES)
        raise InputError(f"unknown family {kind!r} (known: {known}){suggestion(kind, FAMILIES)}")
    return FAMILIES[kind]


def check_parameters(kind: str, parameters: Mapping[str, Any]) -> None:
    """Raise `InputError` unless every combination of `parameters` can be made. Opens no file."""
    family, axes = find_family(kind), _axes(kind, parameters)
    for settings in _combinations(family, axes):
        _check(kind, settings)


def count_recipes(entry: Mapping[str, Any], base_folder: str | Path = ".") -> int:
    """Return how many recipes `expand` gives for `entry`, without making them."""
    axes, _ = _located_axes(entry, base_folder)
    return math.prod(map(len, axes.values()))


def expand(entry: Mapping[str, Any], seed: int, base_folder: str | Path = ".") -> Iterator[Recipe]:
    """Yield a recipe for each combination of the lists in `entry`, an item of `families`.

    Paths are relative to `base_folder`. Within an item, all names differ.
    """
    axes, stems = _located_axes(entry, base_folder)
    kind, family = entry["kind"], FAMILIES[entry["kind"]]
    swept = [name for name, values in axes.items() if len(values) > 1]
    for settings in _combinations(family, axes):
        _check(kind, settings)
        if not family.seeded:
            name = stems[settings["path"]] + name_of(family, settings, swept)
            yield Recipe(name, kind, with_absolute_paths(settings, base_folder), 0)
            continue
        name = f"{kind}-{stems[settings['path']]}" if stems else kind
        name += seeded_name(family, settings)
        settings = with_absolute_paths(settings, base_folder)
        for given, index in product(axes["seed"], axes["index"]):
            own = seed if given is None else given
            yield Recipe(f"{name}-seed{own}-{index}", kind, {**settings, "index": index}, own)


def build(recipe: Recipe) -> Instance:
    """Make the instance. It depends on the recipe alone, and on the file that it names."""
    family = find_family(recipe.kind)
    settings = {name: parameter.default for name, parameter in family.parameters.items()}
    settings.update(recipe.parameters)
    _check(recipe.kind, settings)
    streams = RandomStreams(f"{recipe.kind} {recipe.seed} {settings.get('index', 0)}")
    return replace(family.generate(settings, streams), name=recipe.name)


def generate(kind: str, seed: int = 1, **parameters: Any) -> Instance:
    """Make one instance of the family `kind`; docs/reference/families.md lists the parameters."""
    entry = {**parameters, "kind": kind}
    if (count := count_recipes(entry)) != 1:
        raise InputError(f"family {kind!r}: these parameters give {count} instances, not one")
    return build(next(expand(entry, _parse(kind, "seed", _SEEDING["seed"], seed))))


def _check(kind: str, settings: Mapping[str, Any]) -> None:
    try:
        FAMILIES[kind].check(settings)
    except InputError as error:
        raise type(error)(f"family {kind!r}: {error}") from None


def _combinations(family: Family, axes: _Axes) -> Iterator[dict[str, Any]]:
    for values in product(*(axes[name] for name in family.parameters)):
        yield dict(zip(family.parameters, values, strict=True))


def _located_axes(entry: Mapping[str, Any], folder: str | Path) -> tuple[_Axes, dict[str, str]]:
    """Return the axes with files in place of patterns, and the name of each file."""
    if not isinstance(entry, Mapping) or "kind" not in entry:
        raise InputError(f"a family needs a kind, as in {{kind: planar-grid}}; got {entry!r}")
    axes, stems = _axes(entry["kind"], entry), {}
    if "path" in axes:
        stems = find_files(axes["path"], folder)
        axes["path"] = list(stems)
    return axes, stems


def _axes(kind: str, given: Mapping[str, Any]) -> _Axes:
    """Check the parameters in `given`, and return the values to sweep for each."""
    family = find_family(kind)
    known = {**family.parameters, **(_SEEDING if family.seeded else {})}
    written = {name: "paths" if name == "path" and name not in given else name for name in known}
    for name in given:
        if name != "kind" and name not in written.values():
            names = list(written.values())
            raise InputError(
                f"family {kind!r} has no parameter {name!r} (known: {', '.join(names)})"
                + suggestion(name, names)
            )
    axes: _Axes = {
        name: _values(kind, written[name], parameter, given.get(written[name]))
        for name, parameter in known.items()
    }
    if None in axes.get("path", ()):
        raise InputError(f"family {kind!r} needs paths, a list of files or patterns")
    counts = axes.pop("count", ())
    if counts and given.get("count") is not None:
        if len(counts) > 1 or "index" in given:
            raise InputError(f"family {kind!r}: give count as one number, and without index")
        axes["index"] = range(counts[0])
    _check_amount(kind, family, axes)
    return axes


def _check_amount(kind: str, family: Family, axes: _Axes) -> None:
    combinations = math.prod(len(axes[name]) for name in family.parameters)
    instances = math.prod(map(len, axes.values()))
    if instances > MAX_INSTANCES or combinations > MAX_COMBINATIONS:
        raise TooLargeError(
            f"family {kind!r} expands to {instances:,} instances from {combinations:,} "
            f"combinations; the limits are {MAX_INSTANCES:,} and {MAX_COMBINATIONS:,}"
        )


def _values(kind: str, name: str, parameter: Parameter, given: Any) -> list[Any]:
    """Return the distinct values to sweep; a null stands for the default."""
    values = given if _depth(given, parameter.depth + 1) > parameter.depth else [given]
    if not values:
        raise InputError(f"family {kind!r}: {name} is an empty list")
    parsed = (_parse(kind, name, parameter, value) for value in values)
    return list({repr(value): value for value in parsed}.values())


def _depth(value: Any, maximum: int) -> int:
    if not maximum or not isinstance(value, list | tuple | range):
        return 0
    return 1 + (_depth(value[0], maximum - 1) if value else 0)


def _parse(kind: str, name: str, parameter: Parameter, value: Any) -> Any:
    try:
        return parameter.default if value is None else parameter.parse(value)
    except InputError as error:
        raise type(error)(f"family {kind!r}: {name} {error}") from None
