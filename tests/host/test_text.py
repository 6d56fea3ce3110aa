import pytest

from tocsin import TocsinError
from tocsin.text import MAX_LINE_CHARACTERS, printable, read_lines, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_windows_files_read_alike(encoding, tmp_path):
    (tmp_path / "a").write_bytes("8 부산\r\n9\r\n".encode(encoding))
    assert read_text(tmp_path / "a") == "8 부산\n9\n"


@pytest.mark.parametrize(("encoding", "text"), [("cp949", "부산"), ("utf-16-le", "8 hello")])
def test_an_unmarked_encoding_is_never_guessed(encoding, text, tmp_path):
    (tmp_path / "a").write_bytes(text.encode(encoding))
    with pytest.raises(TocsinError, match="--encoding"):
        read_text(tmp_path / "a", None)
    assert read_text(tmp_path / "a", encoding) == text


def test_an_endless_line_is_refused(tmp_path):
    (tmp_path / "a").write_text("\n" + "x" * (MAX_LINE_CHARACTERS + 1))
    with pytest.raises(TocsinError, match="line 2: over"):
        read_text(tmp_path / "a", None)


def test_control_characters_are_spelt_out():
    assert (
        printable("é\x1b\x07\x7f\x9b\u202e\r\n", keep="\n")
        == "é<ESC><BEL><DEL><U+009B><U+202E><CR>\n"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_lines_do_not_depend_on_where_reads_end(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr("tocsin.text._READ_BYTES", 1)
    (tmp_path / "text").write_bytes("부산\r\n\r\nb\rc\nd".encode(encoding))
    assert list(read_lines(tmp_path / "text")) == ["부산", "", "b", "c", "d"]
