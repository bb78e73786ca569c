import codecs

import pytest

import qrst
from qrst.sweep.config.load import load_config
from qrst.sweep.config.source import ConfigSource
from qrst.sweep.coordinator.generate import fingerprint, make_plan
from tests.sweep.studies import ROOT, Study, command, tiny

FAMILIES = "families: [{kind: ladder}]\n"
STP = "SECTION Graph\nNodes 2\nArcs 1\nA 1 2 {}\nEND\nSECTION Terminals\nRoot 1\nT 2\nEND\nEOF\n"


def loaded(tmp_path, text):
    path = tmp_path / "study.yaml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_config(path)


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/*.yaml")), ids=lambda path: path.name)
def test_the_shipped_configs_are_valid(path):
    assert load_config(path).name == path.stem


def test_paths_are_relative_to_the_config_and_lists_are_swept(tmp_path):
    (tmp_path / "instances").mkdir()
    (tmp_path / "instances/town.stp").write_text(STP.format(1))
    study = Study(tmp_path)
    study.file.write_text("""
name: roads
seed: 1
families:
  - {kind: files, paths: ["instances/*.stp"]}
  - {kind: planar-grid, side: [8, 12], roots: [2, 3], terminals: 4, count: 5}
solvers: [auto, mip]
limits: {seconds: 60, memory_gb: 4}
cluster: {kind: local, workers: 2}
""")
    plan = study.plan()
    assert plan.items[0].name == "town"
    assert plan.run_count == len({run.key for run in plan.runs()}) == 42


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("solver: [auto]", r"study.yaml:2: unknown key 'solver'.*did you mean 'solvers'"),
        ("limits:\n  secs: 1", r":3: unknown key 'secs' in limits.*did you mean 'seconds'"),
        ("cluster: {worker: 2}", "did you mean 'workers'"),
        ("cluster: {kind: slrum}", "did you mean 'slurm'"),
        ("cluster: {kind: slurm, queue: main}", "go under options"),
        ("cluster: {kind: slurm, options: {waltime: 1}}", "did you mean 'walltime'"),
        ("cluster: {options: {queue: main}}", "options are for queue systems"),
        ("cluster: {kind: 'tls://h:1', tls: {ca_file: a, cert: b, key: c}}", "no file 'a'"),
        ("solvers: [atuo]", "did you mean 'auto'"),
        ("solvers: [{solver: auto, thread: 2}]", "did you mean 'threads'"),
        ("solvers: [{solver: brute-force, options: {deep: 1}}]", "has no option 'deep'"),
        ("solvers: [auto, auto]", "two solvers are called 'auto'"),
        ("solvers: []", "at least 1 item"),
        ("solvers: [{name: x, command: 'ls | wc'}]", "not a shell string"),
        ("solvers: [{name: x, command: [ls, {input}]}]", "in quotes"),
        ("solvers: [{name: x, command: [./absent]}]", "'./absent' is not an executable file"),
        ("solvers: [{command: [ls]}]", "needs a name"),
        ("solvers: [{name: x, command: [ls], solver: auto}]", "exactly one of"),
        ("solvers: [{name: x, command: [ls], budget: 3}]", "a command takes no budget"),
        ("solvers: [{name: x, function: 'absent:solve'}]", "'absent' is neither in"),
        ("solvers: [{name: x, function: solve}]", "is not module:name"),
        ("limits: {seconds: -1}", "greater than 0; got -1"),
        ("limits: {seconds: yes}", "expected a number"),
        ("limits: 60", "should be a mapping"),
        ("budget: lots", "or the word known"),
        ("repeats: 0", "repeats"),
        ("seed: 1\nseed: 2", ":3: the key 'seed' is given twice"),
        ("seed: [1", "not valid YAML"),
        ("seed: !!python/name:os.getcwd", "not valid YAML"),
        ("seed: &loop [*loop]", "an alias contains itself"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, message):
    with pytest.raises(qrst.InputError, match=message):
        loaded(tmp_path, FAMILIES + text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected keys"),
        ("name: x", "families is missing"),
        ("familes: [{kind: ladder}]", "did you mean 'families'"),
        ("families:\n- {kind: ladder}\n- {kind: ladder, rung: 3}", ":3: .*did you mean 'rungs'"),
        ("families: [{kind: ladder, solvers: [mip]}]", "'mip' is not in this config's solvers"),
        ("families: [{kind: files, paths: ['*.stp']}]", "no file matches"),
        (b"name: caf\xe9", "UTF-8"),
    ],
)
def test_a_fault_in_the_families_or_the_file_is_named(tmp_path, text, message):
    with pytest.raises(qrst.InputError, match=message):
        loaded(tmp_path, text)


@pytest.mark.parametrize("name", ["../up", "/tmp/x", "a/b", "..", ".", "", "a\\b", "{x}", "a\nb"])
def test_a_name_cannot_leave_the_results_folder(tmp_path, name):
    with pytest.raises(qrst.InputError, match="cannot name a folder"):
        load_config(Study(tmp_path, name=name).file)


def laughs(merge):
    lines = ["a0: &a0 {x: 1, y: 2}"]
    for level in range(1, 12):
        aliases = f"[{', '.join([f'*a{level - 1}'] * 9)}]"
        lines.append(f"a{level}: &a{level} " + (f"{{<<: {aliases}}}" if merge else aliases))
    return "\n".join(lines)


@pytest.mark.parametrize(
    "text",
    [
        "families: [{kind: random, count: 1000000}]\nrepeats: 1000",
        "families: [&f {kind: random, count: 1000000}" + ", *f" * 999 + "]",
        FAMILIES + "repeats: 1000000000",
        laughs(merge=False),
        laughs(merge=True),
        "#" * 2**21,
    ],
    ids=["product", "sum", "repeats", "aliases", "merges", "bytes"],
)
def test_a_config_beyond_the_limits_is_refused_unexpanded(tmp_path, text):
    with pytest.raises(qrst.TooLargeError, match=r"limit|at most"):
        loaded(tmp_path, text)


def test_values_stay_as_typed(tmp_path):
    options = "{walltime: 12:00:00, account: 007, death_timeout: 1e2}"
    config = loaded(
        tmp_path, f"{FAMILIES}name: 2026-12-20\ncluster: {{kind: slurm, options: {options}}}"
    )
    assert config.name == "2026-12-20"
    assert config.cluster.options == {
        "walltime": "12:00:00",
        "account": "007",
        "death_timeout": 100,
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_from_windows_reads_the_same(tmp_path, encoding):
    text = FAMILIES + "name: Zürich\n"
    windows = codecs.encode(text.replace("\n", "\r\n"), encoding)
    assert loaded(tmp_path, windows) == loaded(tmp_path, text)


def test_the_fingerprint_follows_files_and_external_code_but_not_logs(tmp_path):
    families = [{"kind": "files", "paths": ["*.stp"]}]
    study = Study(tmp_path, families=families, solvers=[command("print_arcs", "calls.log")])
    seen = []
    for name, text in [("a.stp", "1"), ("a.stp", "2"), ("b.stp", "2"), ("theirs.py", "3")]:
        (tmp_path / name).write_text(text)
        seen.append(fingerprint(load_config(study.file)))
    (tmp_path / "calls.log").write_text("a call")
    assert len(set(seen)) == 4
    assert fingerprint(load_config(study.file)) == seen[-1]


def test_every_file_that_an_instance_is_read_from_is_in_its_key(tmp_path):
    tables = {"terminals_file": "ends.txt", "prizes": "prizes.csv", "coordinates": "xy.csv"}
    names = ["roads.shp", "roads.dbf", "roads.PRJ", *tables.values()]
    for name in names:
        (tmp_path / name).write_text("before")
    study = Study(tmp_path, families=[{"kind": "files", "paths": ["*.shp"], **tables}])
    fingerprints, keys = set(), set()
    for name in ["other.dbf", *names]:
        (tmp_path / name).write_text("after")
        config = load_config(study.file)
        fingerprints.add(fingerprint(config))
        keys.add(make_plan(config).items[0].recipe_key)
    assert len(fingerprints) == len(keys) == 1 + len(names)


def test_instances_of_one_name_are_merged_if_equal_and_told_apart_if_not(tmp_path):
    for folder, weight in (("a", 1), ("b", 2)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "town.stp").write_text(STP.format(weight))
    families = [{"kind": "files", "name": name, "paths": [f"{name}/*"]} for name in "ab"]
    families += [tiny(1, solvers=["mip"]), tiny(1, solvers=["auto"])]
    *towns, twin = Study(tmp_path, families=families, solvers=["auto", "mip"]).plan().items
    assert [town.name for town in towns] == ["town~a", "town~b"]
    assert sorted(twin.solvers) == ["auto", "mip"]


def test_a_step_refuses_a_config_that_changed_since_the_workflow_read_it(tmp_path):
    study = Study(tmp_path)
    config = load_config(study.file, {"repeats": 2})
    source = ConfigSource.from_json(ConfigSource.of(config, study.file, {"repeats": 2}).to_json())
    assert source.load() == config
    study.change(seed=2)
    with pytest.raises(qrst.InputError, match="changed while the sweep was starting"):
        source.load()
