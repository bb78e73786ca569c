"""A table as CSV, with unrounded numbers."""

import csv
import io
import math
import re
from typing import Any

from qrst.model.networkx_graphs import plain_number
from qrst.report.tables.model import Table

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def csv_text(table: Table) -> str:
    records = []
    for section in table.sections:
        heading = {table.sections_by: section.title} if section.title else {}
        for row in section.rows:
            records.append(heading | {key: cell.data[key] for cell in row for key in cell.data})
    keys = list(dict.fromkeys(key for record in records for key in record))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_field, keys))
    writer.writerows([_field(record.get(key)) for key in keys] for record in records)
    return text.getvalue()


def _field(value: Any) -> Any:
    if isinstance(value, str):  # the apostrophe keeps a spreadsheet from running a name
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, float):
        return None if math.isnan(value) else plain_number(float(value))
    return value
