import csv
import os

import pytest

from ambang import InputError
from ambang.report.exports import write_table
from ambang.report.files import check_target, replacing

posix = pytest.mark.skipif(os.name == "nt", reason="links, pipes and permission bits")


@pytest.mark.parametrize(
    ("fault", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "full"), InputError)]
)
def test_an_interrupted_write_leaves_only_the_old_file(tmp_path, fault, seen):
    path = tmp_path / "a.csv"
    path.write_bytes(b"old")
    with pytest.raises(seen), replacing(path) as file:
        file.write(b"half")
        raise fault
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == {"a.csv": b"old"}


@posix
def test_a_link_and_permissions_survive(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o640)
    link.symlink_to(real)
    with replacing(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), real.read_bytes(), real.stat().st_mode & 0o777) == (True, b"new", 0o640)


@posix
def test_a_link_to_the_model_and_a_pipe_are_refused(tmp_path):
    model, link, pipe = (tmp_path / name for name in ("m.epi", "link.csv", "pipe.csv"))
    model.touch()
    link.symlink_to(model)
    os.mkfifo(pipe)
    for path, code in ((link, "would-overwrite"), (pipe, "cannot-write")):
        with pytest.raises(InputError, match=code):
            check_target(path, (".csv",), [str(model)])


def test_text_in_csv_is_not_a_formula(tmp_path):
    write_table([("=1+1", ["@SUM(A1)", "\t-2", 'a,"b"']), ("x", [-1.5, 0.1, 3])], tmp_path / "a.csv")
    rows = list(csv.reader((tmp_path / "a.csv").read_text("utf-8").splitlines()))
    assert rows == [["'=1+1", "x"], ["'@SUM(A1)", "-1.5"], ["' -2", "0.1"], ['a,"b"', "3"]]
