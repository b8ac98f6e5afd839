import errno

import pytest

from runtime.errors import EcodriveError, InputError
from runtime.io import outputs

TABLE = outputs.table("a table", ["a", "b"])


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\nold\n")
    return tmp_path / "t.csv"


def test_an_earlier_result_is_replaced_in_silence(path, caplog):
    outputs.write_text(path, TABLE, "a,b\nnew\n")
    assert (contents(path.parent), caplog.text) == ({"t.csv": "a,b\nnew\n"}, "")


def test_each_doubtful_file_is_kept_under_a_name_of_its_own(path, caplog):
    for text in ("a,b,mine\n", "a,b,yours\n"):
        path.write_text(text)
        outputs.write_text(path, TABLE, "new")
    kept = {"t.old-1.csv": "a,b,mine\n", "t.old-2.csv": "a,b,yours\n"}
    assert contents(path.parent) == {"t.csv": "new", **kept}
    assert "t.old-2.csv" in caplog.text


def test_an_input_is_refused_by_any_of_its_names(path):
    link = path.with_name("link.csv")
    link.symlink_to(path)
    with pytest.raises(InputError, match="is an input too"):
        outputs.write_text(link, TABLE, "new", [None, path])


def test_a_file_of_another_kind_that_comes_during_the_work_is_not_replaced(tmp_path):
    def work():
        with outputs.writing(tmp_path / "t.csv", TABLE) as draft:
            draft.write_text("new")
            (tmp_path / "t.csv").write_text("lat,lon\n")

    with pytest.raises(InputError, match="is not a table"):
        work()
    assert contents(tmp_path) == {"t.csv": "lat,lon\n"}


@pytest.mark.parametrize(
    ("trouble", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "Full"), EcodriveError)],
)
def test_ctrl_c_or_a_full_disk_leaves_the_earlier_file_and_no_draft(path, trouble, raised):
    def work():
        with outputs.writing(path, TABLE) as draft:
            draft.write_text("a,b\nha")
            raise trouble

    with pytest.raises(raised):
        work()
    assert contents(path.parent) == {"t.csv": "a,b\nold\n"}
