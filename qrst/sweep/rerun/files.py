"""Writes a results folder's config.yaml, inputs/, requirements.txt and wheel."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from qrst.sweep.config.settings import Config
from qrst.sweep.config.yaml_text import dump_document
from qrst.sweep.coordinator.plan import Plan
from qrst.sweep.provenance import file_digest
from qrst.sweep.rerun.inputs import PortableConfig
from qrst.sweep.rerun.packages import requirements, write_wheel
from qrst.sweep.storage.folder import ResultsFolder, replacing, write_whole

INPUTS = "inputs"
_MANIFEST = "SHA256SUMS"
_HEADER = """\
# To repeat this sweep: pip install -r requirements.txt, then qrst sweep config.yaml
"""


def save_inputs(config: Config, folder: ResultsFolder) -> str:
    """Copy the files that `config` reads, before they can be edited, and say what was copied."""
    inputs = (folder.path / INPUTS).resolve()
    portable = PortableConfig(config, inputs)
    portable.folder.mkdir(parents=True, exist_ok=True)
    digests = {name: _copy(source, inputs / name) for name, source in portable.files.items()}
    if not any(source.is_relative_to(inputs) for source in portable.files.values()):
        for outdated in _listed(inputs) - digests.keys():  # a pattern could still match it
            (inputs / outdated).unlink(missing_ok=True)
    lines = (f"{digest}  {name}\n" for name, digest in sorted(digests.items()))
    with replacing(inputs / _MANIFEST) as scratch:
        scratch.write_bytes(os.fsencode("".join(lines)))
    notes = "".join(f"# Needed, but not copied: {name!r}\n" for name in sorted(portable.left_out))
    write_whole(_saved_config(folder), _HEADER + notes + dump_document(portable.content))
    return f"generate: {len(digests):,} files of instances and solvers are kept in {INPUTS}/"


def write_rerun_files(plan: Plan, folder: ResultsFolder) -> None:
    """Write the config that `save_inputs` has prepared, and what installs the same packages."""
    if not _saved_config(folder).exists():
        save_inputs(plan.config, folder)
    write_whole(folder.path / "config.yaml", _saved_config(folder).read_text(encoding="utf-8"))
    write_wheel(folder.path)
    write_whole(folder.path / "requirements.txt", requirements())


def _saved_config(folder: ResultsFolder) -> Path:
    return folder.store / "config.yaml"  # Snakemake deletes the one that is a rule's output


def _copy(source: Path, target: Path) -> str:
    """Copy `source` unless `target` equals it, and return its digest."""
    digest = file_digest(str(source))
    if file_digest(str(target)) != digest and os.access(source, os.R_OK):
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = target.with_name(".copy.part")
        shutil.copy(source, scratch)
        scratch.replace(target)
    return digest


def _listed(inputs: Path) -> set[str]:
    """Return the copies that an earlier sweep made. What the user has added is not among them."""
    with suppress(FileNotFoundError):
        lines = os.fsdecode((inputs / _MANIFEST).read_bytes()).splitlines()
        names = {line.partition("  ")[2] for line in lines}
        return {name for name in names if inputs in (inputs / name).resolve().parents}
    return set()
