import subprocess
import sys

import pytest
from distributed import Client
from distributed.security import Security

from qrst.cluster.client import local_client
from tests.sweep.studies import ENVIRONMENT, PATIENCE

SCRIPT = """
from qrst.cluster.client import local_client
from qrst.cluster.lease import leased_client
from qrst.model.limits import Limits
print("once")
with local_client(2) as client, leased_client(Limits()) as inner:
    print(inner is client, list(client.nthreads().values()))
"""


def test_a_script_needs_no_main_guard_and_the_current_client_is_reused(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    output = subprocess.check_output([sys.executable, script], env=ENVIRONMENT, timeout=PATIENCE)
    assert output.decode().splitlines() == ["once", "True [1, 1]"]


def test_the_local_cluster_serves_only_who_has_its_key():
    with local_client(1) as client:
        (worker,) = client.scheduler_info()["workers"].values()
        assert worker["nanny"].startswith("tls://127.0.0.1")
        assert next(iter(client.nthreads())).startswith("tls://127.0.0.1")
        address, other = client.scheduler.address, Security.temporary()
        other.tls_ca_file = client.security.tls_ca_file  # so that it is the scheduler that refuses
        for way in (
            {"address": address.replace("tls", "tcp")},
            {"address": address, "security": other},
        ):
            with pytest.raises(OSError, match=r"Timed out|closed|TLS|SSL"):
                Client(**way, timeout=0.3, set_as_default=False)
        assert client.submit(abs, -1).result() == 1
