import errno
import os

import pytest

import qrst
from qrst.sweep.jobs import Entry, RunLimits, compact
from qrst.sweep.storage.journal import Journal
from qrst.sweep.storage.store import Store

ENTRIES = [Entry(f"key{number}", b"head", b'{"body": %d}' % number) for number in range(3)]


def written(folder, entries):
    journal = Journal(folder)
    journal.append(entries)
    journal.close()
    return max(folder.iterdir())


def found(folder):
    journal = Journal(folder)
    keys = [entry.key for entry in ENTRIES if entry.key in journal]
    entries = [Entry(key, journal.head(key), journal.body(key)) for key in keys]
    journal.close()
    return entries


def test_a_file_cut_at_any_byte_keeps_exactly_its_whole_records(tmp_path):
    path = written(tmp_path, ENTRIES)
    data = path.read_bytes()
    for length in range(len(data) + 1):
        path.write_bytes(data[:length])
        assert found(tmp_path) == ENTRIES[: data[:length].count(b"}\n")]


def test_a_damaged_byte_costs_one_record_at_most(tmp_path):
    path = written(tmp_path, ENTRIES)
    data = path.read_bytes()
    for place in range(len(data)):
        path.write_bytes(data[:place] + b"\0" + data[place + 1 :])
        assert len(kept := found(tmp_path)) >= 2
        assert set(kept) <= set(ENTRIES)


def test_two_writers_at_once_lose_nothing_and_a_later_record_counts(tmp_path):
    first, second = Journal(tmp_path), Journal(tmp_path)
    for journal, entry in zip((first, second, first), ENTRIES, strict=True):
        journal.append([entry])
    first.close()
    second.close()
    assert found(tmp_path) == ENTRIES
    written(tmp_path, [newer := ENTRIES[0]._replace(body=b"newer")])
    assert found(tmp_path) == [newer, *ENTRIES[1:]]


def test_a_store_of_a_newer_format_is_refused(tmp_path):
    path = written(tmp_path, ENTRIES)
    path.rename(path.with_suffix(".v2"))
    with pytest.raises(qrst.InputError, match=r"version 2.*upgrade qrst"):
        Journal(tmp_path)


def test_runs_that_finish_as_the_disk_fills_take_the_reserve(tmp_path, monkeypatch):
    real_write = os.write

    def write(descriptor, data):
        if (tmp_path / "reserve").exists():
            real_write(descriptor, data[:7])
            raise OSError(errno.ENOSPC, "No space left on device")
        return real_write(descriptor, data)

    with Store(tmp_path) as store, monkeypatch.context() as patch:
        store.reserve_space()
        patch.setattr(os, "write", write)
        with pytest.raises(OSError, match="No space"):
            store.save_runs(ENTRIES)
    assert found(tmp_path / "runs") == ENTRIES


@pytest.mark.parametrize(
    ("redo", "now", "is_final"),
    [
        (None, (99, 9), True),
        ("time", (10, 9), True),
        ("time", (5, 1), True),
        ("time", (11, 1), False),
        ("time", (None, 1), False),
        ("memory", (99, 1), True),
        ("memory", (10, 2), False),
        ("always", (10, 1), False),
    ],
)
def test_a_run_is_redone_only_with_more_of_what_it_lacked(tmp_path, redo, now, is_final):
    with Store(tmp_path) as store:
        store.save_runs([Entry("key", compact(["status", redo, 10, 1]), b"{}")])
        assert store.status("key", RunLimits(*now)) == ("status", is_final)
