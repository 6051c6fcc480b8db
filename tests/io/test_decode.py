import codecs
import gzip
import tracemalloc

import pytest

from mtlib.errors import InputError
from mtlib.io import limits
from mtlib.io.decode import open_text, read_small_text, read_typed_text

TEXT = "São João – Größe\n1 2 3\n"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_is_the_same_however_it_is_saved(tmp_path, encoding, end, pack):
    path = tmp_path / "a"
    path.write_bytes(pack(TEXT.replace("\n", end).encode(encoding)))
    with open_text(path) as file:
        assert file.read() == read_small_text(path) == read_typed_text(path) == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bytes(range(256)) * 8, "binary"),
        (bytes(5000), "binary"),
        (b"PK\x03\x04rest", "Save the sheet as CSV"),
        (gzip.compress(b"1 2 3\n" * 999)[:-9], "cut short"),
        (b"1\n" + b"1 " * limits.LONGEST_LINE, "a line of over 100000 bytes, from byte 2"),
        (codecs.BOM_UTF8 + b"1" * (limits.LONGEST_LINE + 1) + b"\n", "a line of over"),
    ],
    ids=range(6),
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message), open_text(tmp_path / "a") as file:
        file.read()


def test_another_code_page_is_refused_where_names_matter(tmp_path):
    (tmp_path / "a").write_bytes("station\nШлиф\n".encode("cp1251"))
    with pytest.raises(InputError, match=r"line 2.*UTF-8"):
        read_typed_text(tmp_path / "a")


def test_a_file_that_unpacks_without_end_is_refused_in_little_memory(tmp_path):
    (tmp_path / "a").write_bytes(gzip.compress(b"0 0 0 0\n" * 2**17) * 1000)
    tracemalloc.start()
    with pytest.raises(InputError, match="unpacks to over 100 times"), open_text(tmp_path / "a") as file:
        while file.read(2**18):
            pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
    with pytest.raises(InputError, match="over 1 MB"):
        read_small_text(tmp_path / "a", 1_000_000)
