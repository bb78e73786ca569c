"""Which code, libraries and files are behind a result."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from qrst.version import __version__

_LIBRARIES = ("numpy", "numba", "llvmlite", "highspy", "scipy", "dask", "distributed", "pyarrow")


def identity() -> str:
    """Return what must be the same on every worker: qrst's version and a digest of its code."""
    return f"qrst {__version__} (code {_package_digest()})"


@cache
def versions() -> dict[str, str]:
    found = {"qrst": __version__, "qrst_code": _package_digest()}
    found |= {"python": platform.python_version(), "platform": platform.platform()}
    return found | {name: _installed(name) for name in _LIBRARIES}


def file_digest(path: str) -> str:
    """Hash the content of a file. One that cannot be read is left for its reader to report."""
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"


@cache
def _package_digest() -> str:
    package = Path(__file__).parent.parent
    # The wheel's copy of the workflow is left out, so that a wheel matches its checkout.
    sources = sorted(set(package.rglob("*.py")) - set(package.glob("pipeline/**/*.py")))
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def _installed(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "absent"
