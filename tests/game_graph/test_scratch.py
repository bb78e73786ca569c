import os
import socket

from qrst.game_graph.folder import graph_folder


def test_only_this_hosts_orphans_are_removed(tmp_path, monkeypatch):
    """A marker that nobody locks is what a host sees of another's run, if locks are local."""
    left = {}
    for host in ("node1", "node11"):
        monkeypatch.setattr(socket, "gethostname", lambda host=host: host)
        with graph_folder(tmp_path, kept=False) as folder:
            left[host] = folder.marker
    for marker in left.values():
        marker.parent.mkdir()
        marker.touch()
        os.utime(marker, (0, 0))
    with graph_folder(tmp_path, kept=False):
        assert [marker.exists() for marker in left.values()] == [True, False]
