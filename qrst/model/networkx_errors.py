"""Errors of `steiner_tree`, which code written for NetworkX catches as its own."""

import networkx

from qrst.model.errors import InputError, UnsupportedError


class DirectedGraphError(UnsupportedError, networkx.NetworkXNotImplemented):
    pass


class AbsentTerminalError(InputError, networkx.NodeNotFound):
    pass


class DisconnectedError(InputError, networkx.NetworkXNoPath):
    pass
