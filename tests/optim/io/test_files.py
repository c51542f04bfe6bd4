import pytest

from optim.errors import InputError
from optim.io.files import read_bytes, read_json, write_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_json_in_any_common_encoding(tmp_path, encoding):
    (tmp_path / "a.json").write_text('{"name": "Töölö"}', encoding=encoding)
    assert read_json(tmp_path / "a.json") == {"name": "Töölö"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ('{\n"a": 1,}', "line 2, column 8"),
        ('{"a": 1, "a": 2}', "'a' stands twice"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        pytest.param("9" * 10_000, "thousands of digits", id="long"),
    ],
)
def test_bad_json(tmp_path, text, message):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_json(tmp_path / "a.json")


def test_a_missing_or_oversize_file(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_json(tmp_path / "a.json")
    (tmp_path / "a.json").write_text("12345")
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(tmp_path / "a.json", 4)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(*args):
        raise OSError(28, "No space left on device")

    write_text(tmp_path / "plan.json", "old")
    monkeypatch.setattr("pathlib.Path.replace", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_text(tmp_path / "plan.json", "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
