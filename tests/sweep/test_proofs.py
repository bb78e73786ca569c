"""A sweep proves its optima afterwards, once for each instance."""

import math

import qrst
from qrst.sweep.analysis.collect import write_tables
from qrst.sweep.analysis.summary import summarize
from qrst.sweep.coordinator.proving import proof_limits, proof_runs
from qrst.sweep.coordinator.run_tracker import RunTracker
from qrst.sweep.jobs import run_entry
from qrst.sweep.progress import Progress
from qrst.sweep.storage.store import Store
from qrst.sweep.tables import load_instance
from qrst.sweep.worker import proving
from qrst.sweep.worker.answers import answer
from qrst.sweep.worker.meter import RunMeter
from tests.sweep.studies import Study, function, tiny

CUT_OFF = "SECTION Graph\nNodes 2\nArcs 1\nA 2 1 1\nEND\nSECTION Terminals\nRoot 1\nT 2\nEND\nEOF\n"


def test_proofs_are_added_to_stored_runs_and_can_be_checked_by_anyone(tmp_path):
    (tmp_path / "cut off.stp").write_text(CUT_OFF)
    families = [tiny(2), {"kind": "files", "paths": ["*.stp"], "solvers": ["brute-force"]}]
    families.append({"kind": "psi", "answer": False, "solvers": ["decide"]})
    decide = {"name": "decide", "solver": "mip", "budget": "known"}
    for family in families[:1]:
        family["solvers"] = ["brute-force", "all_arcs"]
    study = Study(
        tmp_path, families=families, solvers=["brute-force", function("all_arcs"), decide]
    )
    study.sweep_here()
    assert study.change(proofs="keep", cluster={"workers": 1}).sweep() == 0
    *rows, refuted = study.rows()
    assert [row["certified"] for row in rows] == [True, False, True, False, True]
    assert rows[-1]["certified_bound"] == math.inf
    assert refuted["certified_bound"] > refuted["budget"]
    proved = [row for row in study.rows() if row["proof_file"]]
    assert len(proved) == 4
    for row in proved:
        path, instance = study.folder.path / row["proof_file"], row["instance"]
        bound = qrst.check_proof(load_instance(study.folder.path, instance), path)
        assert (bound, path.stat().st_size) == (row["certified_bound"], row["proof_bytes"])
    assert summarize(study.folder, 0).faults == 0

    study.change(proofs=None).sweep()
    assert not list(study.folder.proofs.iterdir())


def proved_here(study, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(study.path))
    study.change(proofs="check", families=[tiny(1)]).sweep_here()
    plan = study.plan()
    with Store(study.folder.store) as store:
        tracker = RunTracker(plan, store, Progress(study.screen), proof_limits=proof_limits(plan))
        for job in map(tracker.job, tracker.add(proof_runs(plan, store))):
            tracker.save([run_entry(job, answer(job, None, RunMeter(lambda *_: None)))])
    write_tables(plan, study.folder)
    return study.rows()


def test_a_proof_that_the_checker_refuses_is_a_wrong_row(tmp_path, monkeypatch):
    def prove_and_cut(instance, bound, path, limits, above, prove=proving.prove):
        prove(instance, bound, path, limits, above=above)
        path.write_bytes(path.read_bytes()[:-1])

    monkeypatch.setattr(proving, "prove", prove_and_cut)
    (row,) = proved_here(study := Study(tmp_path), monkeypatch)
    assert (row["status"], row["certified"]) == ("wrong", False)
    assert "the proof fails at step" in row["message"]
    assert summarize(study.folder, 0).faults == 1


def test_a_certified_bound_exposes_a_solver_that_claims_less(tmp_path, monkeypatch):
    study = Study(tmp_path, solvers=["brute-force", function("boasting")])
    honest, boaster = proved_here(study, monkeypatch)
    assert (honest["certified"], honest["disagreement"], honest["proof_file"]) == (True, None, None)
    assert "reports a solution of cost 0.5, but a checked proof" in boaster["disagreement"]


def test_a_false_optimum_is_not_certified(tmp_path, monkeypatch):
    (row,) = proved_here(Study(tmp_path, solvers=[function("all_arcs", exact=True)]), monkeypatch)
    assert (row["status"], row["certified"]) == ("optimal", False)
    assert row["certified_bound"] < row["cost"]
    assert "no full proof" in row["message"]
