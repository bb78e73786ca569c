"""Finds, in a table of vertices, the columns of their labels, places, roles and prizes."""

import re
from typing import NamedTuple

from qrst.formats.cells import is_number
from qrst.formats.column_names import (
    axis_positions,
    first_position,
    plain,
    suggests_quantity,
    suggests_row_id,
)
from qrst.formats.geo.geometry import crs_of_axes
from qrst.formats.geo.snapping import Place
from qrst.formats.lists.listing import LABEL_HEADING, Knows, Listing
from qrst.formats.source import excerpt

PRIZE_NAMES = "prize prizes profit revenue reward penalty"

_AMOUNTS = f"{PRIZE_NAMES} demand load amount quantity qty"
_VERTEX_HEADING = re.compile(r"(node|vertex)(id|no|nr)?$")  # as in `nearest_node`
_ROLE_COLUMNS = "role type nodetype kind class category"
_ROLES = {
    "root": "root source receptor plant depot supply supplier origin generator",
    "terminal": "terminal target tf sink customer demand destination consumer load",
}
_TRUE, _FALSE = {"true", "t", "yes", "y", "1", "x"}, {"false", "f", "no", "n", "0", "", "nan", "na"}


def vertices_in(listing: Listing, knows: Knows, has_coordinates: bool) -> list[str] | list[Place]:
    """Return each row's label or, if the table only says where its vertices are, its place."""
    names = listing.header or []
    position = label_column(listing, knows)
    axes = axis_positions(names)
    is_named = bool(names) and _naming(names[position]) > 0
    is_known = any(map(knows, listing.column(position)))
    if (listing.places or axes) and not (is_known and (is_named or not has_coordinates)):
        return listing.places or _places(listing, axes or (0, 1))
    if len(names) > 1:
        listing.source.note("list", f"column {names[position]} of {listing.source.name}")
        _warn_of_rivals(listing, knows, position)
    return listing.column(position)


def label_column(listing: Listing, knows: Knows) -> int:
    """Prefer a column that is named like labels and holds some; else the one that holds most."""
    ranks = _ranks(listing, knows)
    return max(range(len(ranks)), key=ranks.__getitem__, default=0)


class _Rank(NamedTuple):
    """How likely a column holds the labels. Earlier fields count for more."""

    has_no_other_use: bool
    naming: int  # see `_naming`; 0 if it holds no label
    is_id: bool
    known: int  # how many of its cells are labels
    naming_alone: int


def _ranks(listing: Listing, knows: Knows) -> list[_Rank]:
    flags, ranks = [_flag_column(listing, role) for role in _ROLES], []
    for position, name in enumerate(listing.header or []):
        known, naming = sum(map(knows, listing.column(position))), _naming(name)
        is_other = position in flags or not name or suggests_quantity(name)
        is_other |= plain(name) in _AMOUNTS.split()
        is_id = suggests_row_id(name) and known > 0
        ranks.append(_Rank(not is_other, naming if known else 0, is_id, known, naming))
    return ranks


def _naming(name: str) -> int:
    """Return 2 for a name like `node`, 1 for one like `station`, and else 0."""
    if _VERTEX_HEADING.search(plain(name)):
        return 2
    return LABEL_HEADING.fullmatch(plain(name)) is not None


def _warn_of_rivals(listing: Listing, knows: Knows, position: int) -> None:
    """A table's own ids are often numbers of vertices too, by chance."""
    names, ranks = listing.header or [], _ranks(listing, knows)
    chosen = ranks[position]
    rivals = [
        name
        for other, (name, rank) in enumerate(zip(names, ranks, strict=True))
        if other != position and rank[:2] == chosen[:2] and rank.known >= chosen.known
    ]
    if rivals and (chosen.is_id or chosen.naming):
        cause = f"column {names[position]} was taken for the vertices, and not {rivals[0]}"
        listing.source.warn(None, f"{cause}; a column named 'node' is preferred")


def rows_by_role(listing: Listing) -> dict[str, list[int]] | None:
    """Return the rows of the roots and of the terminals, if the table tells them apart."""
    words = {word: role for role, words in _ROLES.items() for word in words.split()}
    rows: dict[str, list[int]] = {role: [] for role in _ROLES}
    named = first_position(_ROLE_COLUMNS, listing.header or [])
    for position in [named] if named is not None else range(1, listing.width):
        roles = [words.get(plain(cell).removesuffix("s")) for cell in listing.column(position)]
        if all(roles) or (named is not None and any(roles)):
            for row, role in enumerate(roles):
                rows.get(role or "", []).append(row)
            return rows
    for role in _ROLES:
        if (flag := _flag_column(listing, role)) is not None:
            cells = listing.column(flag)
            rows[role] = [row for row, cell in enumerate(cells) if cell.lower() in _TRUE]
    if rows["root"] and _flag_column(listing, "terminal") is None:
        rows["terminal"] = sorted(set(range(len(listing.rows))) - set(rows["root"]))
    return rows if any(rows.values()) else None


def _flag_column(listing: Listing, role: str) -> int | None:
    """Find a column such as `is_root` or `targets` that holds yes and no."""
    words = [
        f"{p}{word}{s}" for word in _ROLES[role].split()[:3] for p in ("is", "") for s in ("s", "")
    ]
    position = first_position(" ".join(words), listing.header or [])
    if not position:  # the first column holds the labels
        return None
    return (
        position if {cell.lower() for cell in listing.column(position)} <= _TRUE | _FALSE else None
    )


def _places(listing: Listing, axes: tuple[int, int]) -> list[Place]:
    crs, places = crs_of_axes((listing.header or [])[axes[0]]), []
    for line, *cells in zip(listing.lines, *map(listing.column, axes), strict=True):
        x, y = (cell.replace(",", ".") for cell in cells)
        if not (is_number(x) and is_number(y)):
            raise listing.source.error(line, f"{excerpt(' '.join(cells))} are no coordinates")
        places.append(Place(float(x), float(y), crs))
    return places
