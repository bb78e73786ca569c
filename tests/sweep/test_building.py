"""Instances are made on the workers."""

import pytest

import qrst
from qrst.sweep.coordinator.building import Builder
from qrst.sweep.parameters import DISPATCH
from qrst.sweep.progress import Progress
from qrst.sweep.storage.store import Store
from qrst.sweep.tables import load_instance
from qrst.sweep.worker.building import build_instances
from tests.sweep.studies import Study, function, tiny

STP = "SECTION Graph\nNodes 2\nArcs 1\nA 1 2 {}\nEND\nSECTION Terminals\nRoot 1\nT 2\nEND\nEOF\n"


def test_runs_begin_before_the_last_instance_is_made(tmp_path, monkeypatch):
    monkeypatch.setattr(DISPATCH, "build_lead_seconds", 0)
    monkeypatch.setattr(Builder, "build_here", None)
    study = Study(tmp_path, families=[tiny(6)], solvers=[function("all_arcs")])
    stored_runs, accept = [], Builder.accept
    monkeypatch.setattr(
        Builder, "accept", lambda *a: stored_runs.append(study.stored()) or accept(*a)
    )
    assert study.change(cluster={"workers": 1}).sweep() == 6
    assert stored_runs[0] == 0 < stored_runs[-1]


def test_a_file_that_a_worker_lacks_is_read_here_unless_it_has_changed(tmp_path):
    study = Study(tmp_path, families=[{"kind": "files", "paths": ["*.stp"]}])
    for name in "ab":
        (tmp_path / f"{name}.stp").write_text(STP.format(1))
    plan = study.planned()
    with Store(study.folder.store) as store:
        builder = Builder(plan, store, Progress(study.screen), keep_going=False)
        orders = builder.next_orders(1)
        (tmp_path / "a.stp").rename(tmp_path / "away")
        elsewhere = build_instances(orders, 1)
        (tmp_path / "away").rename(tmp_path / "a.stp")
        assert [item.name for item in builder.accept(orders, elsewhere)] == ["a"]
        (tmp_path / "b.stp").write_text(STP.format(2))
        with pytest.raises(qrst.InputError, match=r"b\.stp changed during the sweep"):
            builder.build_here()


def test_an_instance_that_failed_cannot_be_loaded_and_is_tried_again(tmp_path):
    (tmp_path / "a.stp").write_text(STP.format(-1))
    study = Study(tmp_path, families=[{"kind": "files", "paths": ["*.stp"]}])
    assert study.sweep_here(keep_going=True) == 0
    with pytest.raises(qrst.InputError, match=r"could not be made: .*a\.stp"):
        load_instance(study.folder.path, "a")
    with pytest.raises(qrst.InputError, match=r"a\.stp.*--keep-going"):
        study.plan()
