"""The files of `make dist`."""

import hashlib
import importlib.metadata
import importlib.resources
import platform
import re
import runpy
import shutil
import struct
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from conftest import COMMAND, FLIGHTS, ROOT, command

import hocabeam

DIST = ROOT / "dist"
hook = runpy.run_path(str(ROOT / "python" / "hatch_build.py"))


def test_this_is_the_installed_wheel_without_go():
    assert shutil.which("go") is None
    assert shutil.which("hocabeam") == str(COMMAND)
    assert Path(hocabeam.__file__).is_relative_to(sys.prefix)
    assert importlib.resources.files("hocabeam").joinpath("py.typed").is_file()
    assert "LICENSE" in {file.name for file in importlib.metadata.files("hocabeam")}


def test_the_command_names_its_version_and_passes_on_its_status():
    commit = r"commit [0-9a-f]{12,}(-dirty)?" if (ROOT / ".git").exists() else ".*"
    assert re.fullmatch(rf"hocabeam version {re.escape(hocabeam.__version__)} \({commit}\)\n", command("--version").stdout)
    assert command("explain").returncode == 2


def test_the_command_starts_without_pandas():
    subprocess.run([sys.executable, "-c", "import hocabeam._program, sys; assert 'pandas' not in sys.modules"], check=True)


def test_the_checksums_cover_every_file():
    listed = {name: digest for digest, name in map(str.split, (DIST / "SHA256SUMS").read_text().splitlines())}
    assert len(listed) == 2
    assert listed == {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in DIST.glob("hocabeam-*")}


def test_the_archive_runs_where_it_is_unpacked(tmp_path):
    (archive,) = DIST.glob(f"hocabeam-{hocabeam.__version__}-*.tar.gz")
    with tarfile.open(archive) as tar:
        tar.extractall(filter="data")
    folder = tmp_path / archive.name.removesuffix(".tar.gz")
    assert "Apache License" in (folder / "LICENSE").read_text()
    assert "duckdb" in (folder / "THIRD-PARTY-LICENSES").read_text(errors="replace")
    assert [file for file in folder.glob("completions/*") if "__complete" in file.read_text()] != []
    assert "origin=EWR" in subprocess.check_output([folder / "hocabeam", "itemsets", FLIGHTS, "--dims=origin"], text=True)
    worker = (folder / "hocabeam-worker").read_bytes()
    assert b"CGO_ENABLED=0" in worker and b"GOOS=linux" in worker
    if platform.system() == "Linux":
        assert not {b".symtab", b".debug_info"} & set(section_names((folder / "hocabeam").read_bytes()))
    shutil.rmtree(folder)


def test_a_build_from_source_names_the_missing_tool(tmp_path, monkeypatch):
    with pytest.raises(RuntimeError, match="`go` is not on the PATH"):
        hook["build_program"](ROOT, tmp_path)
    (tmp_path / "go").write_text("#!/bin/sh\necho absent++ -m64\n")
    (tmp_path / "go").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RuntimeError, match=r"C\+\+ compiler.*`absent\+\+` is not on the PATH"):
        hook["build_program"](ROOT, tmp_path)


def section_names(elf):
    (table,), (size, _, names) = struct.unpack_from("<Q", elf, 0x28), struct.unpack_from("<HHH", elf, 0x3A)
    start, length = struct.unpack_from("<QQ", elf, table + names * size + 0x18)
    found = elf[start : start + length].split(b"\0")
    assert b".rodata" in found
    return found


# The expected tags are those of auditwheel's policies.
@pytest.mark.parametrize(
    "needs, tag",
    [
        ("GLIBC_2.2.5 GLIBC_2.14", "manylinux_2_17_x86_64"),
        ("GLIBC_2.34 GLIBC_2.4 GLIBCXX_3.4.22 CXXABI_1.3.11 GCC_3.0", "manylinux_2_34_x86_64"),
        ("GLIBC_2.34 GLIBCXX_3.4.30 GLIBCXX_3.4.9", "manylinux_2_35_x86_64"),
        ("GLIBC_2.28 CXXABI_1.3.13", "manylinux_2_34_x86_64"),
        ("GLIBC_2.34 GLIBC_ABI_DT_RELR", "manylinux_2_36_x86_64"),
        ("GLIBC_2.38 GLIBCXX_3.4.22", "manylinux_2_38_x86_64"),
        ("GLIBC_2.34 GLIBCXX_3.4.99", "linux_x86_64"),
        ("GCC_3.0", "linux_x86_64"),
    ],
)
def test_the_linux_tag_follows_the_newest_symbols(needs, tag):
    listing = "Shared library: [libstdc++.so.6]\n" + "".join(f"  0x0010:   Name: {name}  Flags: none\n" for name in needs.split())
    assert hook["linux_tag"](listing, "x86_64") == tag
    assert hook["linux_tag"](listing + "Shared library: [libssl.so.3]\n", "x86_64") == "linux_x86_64"


@pytest.mark.parametrize(
    "oldest, tag", [("10.15", "macosx_10_15_arm64"), ("13.0", "macosx_13_0_arm64"), ("13.3", "macosx_14_0_arm64")]
)
def test_the_macos_tag_never_promises_too_much(oldest, tag):
    assert hook["macos_tag"](f" platform 1\n    minos {oldest}\n      sdk 15.0\n", "arm64") == tag
