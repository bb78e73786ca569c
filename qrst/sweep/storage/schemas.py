"""The Parquet tables of a results folder. docs/reference/results.md describes every column.

To add a column, list it here and in that page, and set it in the rows that have a value. The
format's version stays: the column is null for runs stored before, and `qrst.sweep.tables` reads it
as null from older files. A new version is due only where older code would misread the tables.
"""

import pyarrow as pa

FORMAT_VERSION = 2  # a reader of format 1 would load an instance without its groups and prizes
# Keys of each file's metadata. The config and the versions are JSON objects.
FORMAT_KEY, CONFIG_KEY, VERSIONS_KEY = b"qrst.format", b"qrst.config", b"qrst.versions"

PHASES = ("tables", "moves", "search")
COUNTS = ("configurations", "moves_3a", "moves_3b", "moves_4a", "moves_4b", "moves_5")
METRIC_PREFIX = "metric_"

_LABELS = pa.list_(pa.string())
_ARCS = pa.list_(pa.struct([("tail", pa.string()), ("head", pa.string())]))


def _schema(*fields: tuple[str, pa.DataType]) -> pa.Schema:
    return pa.schema(fields, metadata={FORMAT_KEY: str(FORMAT_VERSION)})


INSTANCES = _schema(
    ("instance", pa.string()),  # unique
    ("family", pa.string()),
    ("kind", pa.string()),
    ("parameters", pa.string()),  # JSON
    ("seed", pa.string()),
    ("problem", pa.string()),
    ("vertex_count", pa.int64()),
    ("arc_count", pa.int64()),
    ("root_count", pa.int64()),
    ("terminal_count", pa.int64()),
    ("roots", _LABELS),
    ("terminals", _LABELS),
    ("pairs", pa.list_(pa.struct([("source", pa.string()), ("target", pa.string())]))),
    ("groups", pa.list_(_LABELS)),
    ("prizes", pa.list_(pa.struct([("vertex", pa.string()), ("prize", pa.float64())]))),
    ("cost_description", pa.string()),
    ("optimum", pa.float64()),  # where known beforehand
    ("budget", pa.float64()),
    ("answer", pa.bool_()),  # whether a solution within `budget` exists
    ("facts", pa.string()),  # JSON
    ("instance_key", pa.string()),
    ("graph_key", pa.string()),
    ("error", pa.string()),  # why it could not be made; the columns from `problem` on are then null
)

GRAPHS = _schema(
    ("graph_key", pa.string()),
    ("label_type", pa.string()),  # integer, text or json
    ("labels", _LABELS),
    ("tails", pa.list_(pa.int32())),  # positions in `labels`, from 0
    ("heads", pa.list_(pa.int32())),
    ("arc_weights", pa.list_(pa.float64())),
    ("vertex_weights", pa.list_(pa.float64())),
    ("x", pa.list_(pa.float64())),
    ("y", pa.list_(pa.float64())),
    ("zones", pa.list_(pa.bool_())),
    ("cost_description", pa.string()),
)

RUNS = _schema(
    ("instance", pa.string()),
    ("solver", pa.string()),  # its name in the config
    ("repeat", pa.int32()),  # from 0
    ("status", pa.string()),
    ("cost", pa.float64()),
    ("lower_bound", pa.float64()),
    ("seconds", pa.float64()),
    ("verified", pa.bool_()),
    ("message", pa.string()),
    ("disagreement", pa.string()),  # null unless something contradicts this run
    ("closed_by", pa.string()),  # the stage of the solver that settled the answer
    ("family", pa.string()),
    ("budget", pa.float64()),
    ("within_budget", pa.bool_()),
    ("cpu_seconds", pa.float64()),
    ("peak_memory_mb", pa.float64()),
    *((f"seconds_{phase}", pa.float64()) for phase in PHASES),
    *((count, pa.int64()) for count in COUNTS),
    ("phases", pa.map_(pa.string(), pa.float64())),  # all of them, those above too
    ("counts", pa.map_(pa.string(), pa.int64())),
    ("method", pa.string()),  # a solver of qrst, "command" or "function"
    ("options", pa.string()),  # JSON
    ("threads", pa.int32()),
    ("time_limit", pa.float64()),
    ("memory_limit_gb", pa.float64()),
    ("started_at", pa.timestamp("us", "UTC")),
    ("host", pa.string()),
    ("worker", pa.string()),
    ("qrst_version", pa.string()),
    ("code", pa.string()),
    ("versions", pa.string()),  # JSON
    ("run_key", pa.string()),
    ("gap", pa.float64()),
    ("primal_gap", pa.float64()),
    ("certified", pa.bool_()),
    ("certified_bound", pa.float64()),
    ("proof_seconds", pa.float64()),
    ("check_seconds", pa.float64()),
    ("proof_bytes", pa.int64()),
    ("proof_file", pa.string()),
    ("starved", pa.bool_()),  # its wall time far exceeds its CPU time
    ("cpu_model", pa.string()),
    ("seed", pa.int64()),
    ("output", pa.string()),
    ("metrics", pa.map_(pa.string(), pa.float64())),  # each is also a column, after METRIC_PREFIX
)

MOVE = pa.struct(
    [
        ("kind", pa.string()),
        ("cost", pa.float64()),
        ("forward", _LABELS),
        ("backward", _LABELS),
        ("waiting", _LABELS),
        ("stops", _LABELS),
        ("arcs", _ARCS),
    ]
)

# One row for each run that has a verified subgraph.
SOLUTIONS = _schema(
    ("instance", pa.string()),
    ("solver", pa.string()),
    ("repeat", pa.int32()),
    ("cost", pa.float64()),
    ("vertices", _LABELS),
    ("arcs", _ARCS),
    ("trunk", pa.string()),
    ("moves", pa.list_(MOVE)),
    ("embedding", pa.list_(pa.int64())),  # psi: the host vertex of each pattern vertex
    ("left_out", _LABELS),  # vertices whose prize is forgone
)

# One row for each improvement of a run's cost or lower bound.
PROGRESS = _schema(
    ("instance", pa.string()),
    ("solver", pa.string()),
    ("repeat", pa.int32()),
    ("seconds", pa.float64()),
    ("cost", pa.float64()),
    ("lower_bound", pa.float64()),
)

SCHEMAS = {
    "instances": INSTANCES,
    "graphs": GRAPHS,
    "runs": RUNS,
    "solutions": SOLUTIONS,
    "progress": PROGRESS,
}
