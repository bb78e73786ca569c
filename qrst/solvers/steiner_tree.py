"""NetworkX's `steiner_tree`, solved to optimality."""

from collections.abc import Hashable, Iterable
from typing import Any

from qrst.model.demands import label_list
from qrst.model.errors import AbsentLabelsError, InputError, TooLargeError, log_warning
from qrst.model.instance import Instance
from qrst.model.networkx_graphs import check_networkx, graph_from_networkx
from qrst.model.networkx_weights import Weight, is_name, warn_of_confidences, warn_of_unused_weights
from qrst.model.status import Status
from qrst.solvers.solve import solve

_METHODS = ("kou", "mehlhorn")


def steiner_tree(
    graph: Any = None,
    terminals: Iterable[Hashable] | None = None,
    weight: Weight = "weight",
    method: str | None = None,
    **options: Any,
) -> Any:
    """Return a cheapest subtree of an undirected NetworkX `graph` that holds all `terminals`.

    As in `networkx.approximation.steiner_tree`, an edge without the attribute `weight` weighs 1,
    vertices weigh nothing, the first two arguments may be named `G` and `terminal_nodes`, and the
    result keeps the graph's class, keys and attributes. `weight` may also be a function or a dict.
    `method` has no effect. `options`, such as `time_limit`, go to `solve`; at a limit, the best
    tree so far comes with a warning. The problem is NP-hard. Raises `InputError`.
    """
    from qrst.model import networkx_errors  # loads NetworkX

    graph, terminals = options.pop("G", graph), options.pop("terminal_nodes", terminals)
    check_networkx(graph)
    if graph.is_directed():
        raise networkx_errors.DirectedGraphError(
            "steiner_tree takes an undirected graph; for a directed one, use "
            "Instance.from_networkx with roots, or with problem='tree' to ignore directions"
        )
    if method is not None and str(method) not in _METHODS:
        raise InputError(f"{method!r} is not a method of NetworkX's steiner_tree")
    if terminals is None:
        raise InputError("steiner_tree needs a list of terminals")
    converted = graph_from_networkx(graph, _with_default(weight), None)
    if weight is not None and is_name(weight):
        warn_of_unused_weights((data for *_, data in graph.edges(data=True)), weight, "weight")
        warn_of_confidences(weight, converted.arc_weights)
    # NetworkX iterates over anything, so "AC" is two terminals unless it is a vertex itself.
    if isinstance(terminals, str) and terminals not in graph:
        terminals = list(terminals)
    terminals = label_list(converted, terminals, "terminal")
    if not terminals:
        return graph.edge_subgraph([]).copy()
    try:
        instance = Instance.from_graph(converted, None, terminals, "tree")
    except AbsentLabelsError as error:
        raise networkx_errors.AbsentTerminalError(str(error)) from None
    solution = solve(instance, **options)
    if solution.status is Status.INFEASIBLE:
        raise networkx_errors.DisconnectedError(solution.message)
    if solution.cost is None:
        raise TooLargeError(f"no tree was found before the {solution.status.replace('_', ' ')}")
    if solution.status is not Status.OPTIMAL:
        log_warning(
            f"the tree weighs {solution.cost}, and is not proven optimal ({solution.status}); "
            f"none weighs less than {solution.lower_bound}"
        )
    return solution.subgraph(graph)


def _with_default(weight: Weight) -> Weight:
    if not is_name(weight):
        return weight
    return lambda _tail, _head, data: data.get(weight, 1)
