"""Puts the programs into the wheel, and tags it with the platform that they need."""

import os
import platform
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

Version = tuple[int, ...]

# A manylinux tag names only glibc, but promises the C++ libraries of the oldest distribution that has
# this glibc too. These are their newest symbol versions on both x86-64 and arm64, from auditwheel's policies.
CXX_BY_GLIBC: dict[Version, dict[str, Version]] = {
    (2, 17): {"GLIBCXX": (3, 4, 19), "CXXABI": (1, 3, 7), "GCC": (4, 7, 0)},
    (2, 24): {"GLIBCXX": (3, 4, 22), "CXXABI": (1, 3, 10), "GCC": (4, 7, 0)},
    (2, 27): {"GLIBCXX": (3, 4, 24), "CXXABI": (1, 3, 11), "GCC": (7, 0, 0)},
    (2, 31): {"GLIBCXX": (3, 4, 28), "CXXABI": (1, 3, 12), "GCC": (7, 0, 0)},
    (2, 34): {"GLIBCXX": (3, 4, 29), "CXXABI": (1, 3, 13), "GCC": (7, 0, 0)},
    (2, 35): {"GLIBCXX": (3, 4, 30), "CXXABI": (1, 3, 13), "GCC": (11, 0)},
    (2, 39): {"GLIBCXX": (3, 4, 33), "CXXABI": (1, 3, 15), "GCC": (14, 0, 0)},
}
SYSTEM_LIBRARY = re.compile(r"(libc|libm|libdl|librt|libpthread|libresolv|libgcc_s|libstdc\+\+|ld-linux-[\w-]+)\.so\.\d")


def linux_tag(needs: str, machine: str) -> str:
    """Return the oldest manylinux that has all that `readelf --dynamic --version-info` lists.

    A program that needs anything else gets the tag that promises nothing.
    """
    newest: dict[str, Version] = {}
    for family, number in re.findall(r"Name: (GLIBC|GLIBCXX|CXXABI|GCC)_([\d.]+)", needs):
        newest[family] = max(newest.get(family, ()), tuple(map(int, number.split("."))))
    if "Name: GLIBC_ABI_DT_RELR" in needs:
        newest["GLIBC"] = max(newest.get("GLIBC", ()), (2, 36))
    libraries = re.findall(r"Shared library: \[(.*)\]", needs)
    if "GLIBC" in newest and all(map(SYSTEM_LIBRARY.fullmatch, libraries)):
        for glibc, offered in CXX_BY_GLIBC.items():
            if all(newest.get(family, ()) <= version for family, version in offered.items()):
                major, minor = max(glibc, newest["GLIBC"])[:2]
                return f"manylinux_{major}_{minor}_{machine}"
    return f"linux_{machine}"


def macos_tag(load_commands: str, machine: str) -> str:
    """Return the tag for the oldest macOS that `otool -l` names."""
    found = re.search(r"minos (\d+)\.(\d+)", load_commands)
    if not found:
        raise ValueError("otool does not say which macOS the program needs")
    major, minor = map(int, found.groups())
    if major >= 11 and minor > 0:  # from 11 on, installers know only whole versions
        major, minor = major + 1, 0
    return f"macosx_{major}_{minor}_{machine}"


def platform_tag(program: Path) -> str:
    def read(*command: str) -> str:
        return subprocess.check_output([*command, program], text=True, env={**os.environ, "LC_ALL": "C"})

    if platform.system() == "Darwin":
        return macos_tag(read("otool", "-l"), read("lipo", "-archs").strip())
    return linux_tag(read("readelf", "--wide", "--dynamic", "--version-info"), platform.machine())


def check_tools(source: Path) -> None:
    """Name what is missing, which Go would report deep in its output, or not at all."""
    cure = "install it and try again, or install a wheel that `make dist` built on another machine"
    if not shutil.which("go"):
        raise RuntimeError(f"hocabeam is built with Go 1.26 or later (https://go.dev/dl), and `go` is not on the PATH; {cure}")
    compiler = shlex.split(subprocess.check_output(["go", "env", "CXX"], cwd=source, text=True))[0]
    if not shutil.which(compiler):
        raise RuntimeError(f"hocabeam needs a C++ compiler to link DuckDB, and `{compiler}` is not on the PATH; {cure}")


def build_program(source: Path, folder: Path) -> None:
    check_tools(source)
    command = ["go", "build", "-ldflags=-s -w", "-o", str(folder / "hocabeam"), "./cmd/hocabeam"]
    subprocess.run(command, cwd=source, env={**os.environ, "CGO_ENABLED": "1"}, check=True)


class ProgramsHook(BuildHookInterface[Any]):
    """`make dist` names a folder of programs in HOCABEAM_BUILT. For pip, the one program is built here."""

    scratch: Path | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise RuntimeError("hocabeam holds a compiled program, and so cannot be installed with -e; leave that out")
        if "HOCABEAM_BUILT" in os.environ:
            built = Path(os.environ["HOCABEAM_BUILT"])
            build_data["force_include"][str(built / "hocabeam-worker")] = "hocabeam/bin/hocabeam-worker"
            build_data["extra_metadata"][str(built / "THIRD-PARTY-LICENSES")] = "licenses/THIRD-PARTY-LICENSES"
        else:
            built = self.scratch = Path(tempfile.mkdtemp())
            build_program(Path(self.root), built)
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + platform_tag(built / "hocabeam")
        build_data["force_include"][str(built / "hocabeam")] = "hocabeam/bin/hocabeam"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self.scratch:
            shutil.rmtree(self.scratch)
