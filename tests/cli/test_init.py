import re

from qrst.cli.main import main
from qrst.sweep.config.load import load_config


def test_a_new_study_is_valid_and_is_never_overwritten(tmp_path, capsys):
    folder = tmp_path / "new/my study: 007"
    assert main(["init", str(folder)]) == 0
    assert load_config(folder / "config.yaml").name == "my-study-007"
    (folder / "config.yaml").write_text("mine")
    assert main(["init", str(folder)]) == 2
    assert "exists already" in capsys.readouterr().err
    assert (folder / "config.yaml").read_text() == "mine"


def test_the_commented_examples_are_valid_too(tmp_path):
    main(["init", str(tmp_path)])
    for name in (
        "instances/a.stp",
        "roads.graphml",
        "solver",
        "mine.py",
        "ca.pem",
        "me.pem",
        "me.key",
    ):
        (tmp_path / name).touch(0o755)
    config = tmp_path / "config.yaml"
    text = config.read_text().replace("# - {", "- {")
    for cluster in re.findall(r"cluster: .*", text):
        config.write_text(text.partition("cluster:")[0] + cluster)
        loaded = load_config(config)
        assert (len(loaded.families), len(loaded.solvers)) == (3, 7)
