"""The requirements.txt of a results folder, and the wheel of the running qrst that it installs."""

import base64
import hashlib
import platform
import re
import zipfile
from contextlib import suppress
from importlib import metadata, resources
from pathlib import Path

from qrst.sweep.provenance import identity, versions
from qrst.sweep.storage.folder import replacing
from qrst.sweep.workflow.launch import pipeline_folder
from qrst.version import __version__

_PROJECT = "qrst-steiner"  # "qrst" is another project's name
_WHEELS = "wheels"
_PIPELINE = ("Snakefile", "profiles/*/*", "config/demo.yaml")  # as in pyproject.toml


def requirements() -> str:
    """Return every installed package with its version, for `pip install -r`."""
    lines: dict[str, str] = {}
    for package in metadata.distributions():  # of two with one name, Python imports the first
        name = re.sub(r"[-_.]+", "-", package.name or "").lower()
        if name not in ("", "qrst", _PROJECT):
            lines.setdefault(name, _requirement(name, package))
    return "\n".join(
        [
            f"# {identity()} on Python {platform.python_version()}",
            f"--find-links {_WHEELS}",  # unlike a path, it is relative to this file
            f"{_PROJECT}=={_wheel_version()}",
            *(line for _, line in sorted(lines.items())),
            "",
        ]
    )


def write_wheel(results: Path) -> None:
    """Pack the running qrst, which may be a checkout with changes that exist nowhere else."""
    stem = f"{_PROJECT.replace('-', '_')}-{_wheel_version()}"
    path = results / _WHEELS / f"{stem}-py3-none-any.whl"
    if path.exists():
        return
    info = f"{stem}.dist-info"
    files = _package_files() | {f"{info}/{name}": text.encode() for name, text in _info().items()}
    record = [f"{name},sha256={_hash(data)},{len(data)}\n" for name, data in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    path.parent.mkdir(exist_ok=True)
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as wheel:
        for name, data in files.items():
            wheel.writestr(name, data)


def _requirement(name: str, package: metadata.Distribution) -> str:
    """A package from a folder or an address is not pinned: a registry's may be a stranger's."""
    pin = f"{name}=={package.version}"
    if package.read_text("direct_url.json") and "conda" not in str(package.read_text("INSTALLER")):
        return f"# {pin} did not come from a registry, so install it yourself"
    return pin


def _wheel_version() -> str:
    """No registry may offer a version with "+", so only this wheel can meet the requirement."""
    return f"{__version__}+code{versions()['qrst_code']}"


def _package_files() -> dict[str, bytes]:
    package, pipeline = Path(str(resources.files("qrst"))), pipeline_folder()
    paths = {f"qrst/{path.relative_to(package)}": path for path in package.rglob("*")}
    for pattern in _PIPELINE:
        paths |= {
            f"qrst/pipeline/{path.relative_to(pipeline)}": path for path in pipeline.glob(pattern)
        }
    return {
        name: path.read_bytes()
        for name, path in sorted(paths.items())
        if "/__pycache__/" not in name and "/." not in name and path.is_file()
    }


def _info() -> dict[str, str]:
    lines = ["Metadata-Version: 2.1", f"Name: {_PROJECT}", f"Version: {_wheel_version()}"]
    with suppress(metadata.PackageNotFoundError):
        needed = metadata.requires(_PROJECT) or ()
        lines += [f"Requires-Dist: {line}" for line in needed if "extra ==" not in line]
    return {
        "METADATA": "\n".join([*lines, ""]),
        "WHEEL": "Wheel-Version: 1.0\nGenerator: qrst\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": "[console_scripts]\nqrst = qrst.cli.main:main\n",
    }


def _hash(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
