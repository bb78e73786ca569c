"""Parses JSON, with errors that name the file and the line."""

import json
from typing import Any

from qrst.formats.source import Source
from qrst.model.errors import UnsupportedError


def parse_json(source: Source) -> Any:
    text = source.text()
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and error.colno == 1 and text[error.pos] in "{[":
            cause = "this is JSON Lines; put its records in one list, or save them as CSV"
            raise source.error(None, cause, UnsupportedError) from None
        line = min(error.lineno, source.last_line)
        raise source.error(line, f"not JSON ({error.msg}), or truncated") from None
    except (RecursionError, ValueError) as error:
        raise source.error(None, f"not JSON that qrst can read ({error})") from None


def lowered(value: Any) -> dict[str, Any]:
    """Return an object's members by their names in lower case; anything else has none."""
    members = value.items() if isinstance(value, dict) else ()
    return {name.strip().lower(): member for name, member in members if member is not None}
