import codecs

import pytest

from exactlss.common.errors import InputError
from exactlss.files.text import decode


@pytest.mark.parametrize("text", ["1", "{}", '{"A": [["\u22121"]]}\r\n', "温度,流量\n1.5,2\n3,4\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_with_a_mark(text, encoding):
    assert decode(("\ufeff" + text).encode(encoding)) == decode(text.encode()) == text


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32", "utf-32-be"])
def test_other_wide_encodings_are_refused_by_name(encoding):
    with pytest.raises(InputError, match="save it as UTF-8"):
        decode('{"A": 1}'.encode(encoding))


def test_windows_code_page():
    assert decode("Température;€;\u20131\n".encode("cp1252")) == "Température;€;\u20131\n"


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "shift_jis", "gbk"])
def test_other_code_pages_keep_the_numbers(encoding):
    assert decode("Ток,y\n1.5,-2\n".encode(encoding)).endswith(",y\n1.5,-2\n")


def test_empty_and_dos_ending():
    assert decode(b"") == ""
    assert decode(b"1,2\r\n\x1a") == "1,2\r\n"


@pytest.mark.parametrize("data", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", bytes(64)])
def test_binary_content_is_refused(data):
    with pytest.raises(InputError, match="binary"):
        decode(data)


def test_truncated_wide_text_is_refused():
    with pytest.raises(InputError, match="UTF-16-LE at byte 7"):
        decode(codecs.BOM_UTF16_LE + "abc".encode("utf-16-le")[:-1])
