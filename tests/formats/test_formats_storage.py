"""Size limits, damaged archives, and writes that are all or nothing."""

import bz2
import errno
import gzip
import lzma
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from ipqp import FormatError, InputError, Problem, read, write

PROBLEM = Problem(None, [1, 2], [[1, 1]], l=1)
TEXT = b"ROWS\n N obj\nCOLUMNS\n x obj 1\nENDATA\n" + b"\n" * 5000


@pytest.mark.parametrize(
    ("pack", "verb"),
    [(bytes, "is larger"), *((module.compress, "unpacks to") for module in (gzip, bz2, lzma))],
)
def test_the_size_limit_is_exact_and_can_be_raised(tmp_path, pack, verb):
    path = tmp_path / "model"
    path.write_bytes(pack(TEXT))
    with pytest.raises(FormatError, match=f"{verb} .* raise it with max_bytes"):
        read(path, max_bytes=len(TEXT) - 1)
    assert read(path, max_bytes=len(TEXT)).n == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(TEXT)[:-9], "gzip data is truncated or damaged"),
        (gzip.compress(TEXT)[:-8] + bytes(8), "gzip data is truncated or damaged"),
        (bz2.compress(TEXT)[:-9], "bzip2 data is truncated or damaged"),
        (b"BZh9" + bytes(40), "bzip2 data is truncated or damaged"),
        (lzma.compress(TEXT)[:-9], "xz data is truncated or damaged"),
        (b"PK\x03\x04" + bytes(40), "packed with zip"),
        (bytes(100), "binary data"),
    ],
    ids=["cut short", "wrong checksum", "bzip2 cut short", "bzip2", "xz", "zip", "binary"],
)
def test_unreadable_bytes_are_explained(tmp_path, content, message):
    (tmp_path / "model").write_bytes(content)
    with pytest.raises(FormatError, match=message):
        read(tmp_path / "model")


def test_wrong_arguments_are_named(tmp_path):
    with pytest.raises(InputError, match=r"end the name in \.mps"):
        write(PROBLEM, tmp_path / "model.nl")
    with pytest.raises(InputError, match="problem must be a Problem"):
        write("model.mps", PROBLEM)
    with pytest.raises(InputError, match="path must be"):
        read(PROBLEM)
    with pytest.raises(InputError, match="max_bytes must be"):
        read(tmp_path / "model.mps", max_bytes=0)
    with pytest.raises(FileNotFoundError, match=r"model\.mps"):
        write(PROBLEM, tmp_path / "absent" / "model.mps")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["model.mps", "model.qps.gz", "model.lp.xz", "model.mat"])
@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch, name, failure):
    def fail(descriptor):
        raise failure

    path = tmp_path / name
    path.write_bytes(TEXT)
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(failure)):
        write(PROBLEM, path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (TEXT, [path])


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and modes")
def test_a_write_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target.mps", tmp_path / "link.mps"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write(PROBLEM, link)
    assert (link.is_symlink(), target.stat().st_mode & 0o777, read(target).n) == (True, 0o600, 2)


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe.mps"
    os.mkfifo(pipe)
    with ThreadPoolExecutor() as pool:
        pool.submit(write, PROBLEM, pipe)
        assert read(pipe).n == 2
    assert pipe.is_fifo()
