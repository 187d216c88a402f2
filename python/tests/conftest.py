"""These tests run against the installed wheel: `make test-dist`."""

import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
FLIGHTS = ROOT / "examples" / "flights" / "flights.csv.gz"
COMMAND = Path(sys.executable).with_name("hocabeam")


@pytest.fixture
def flights():
    return pd.read_csv(FLIGHTS, parse_dates=["date"])


@pytest.fixture(autouse=True)
def temporary(tmp_path_factory, tmp_path, monkeypatch):
    """Each test works in an empty folder, and fails if it leaves a temporary file."""
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr("tempfile.tempdir", None)
    yield folder
    assert os.listdir(folder) == []


def command(*arguments):
    return subprocess.run([COMMAND, *arguments], capture_output=True, text=True)


def command_csv(*arguments):
    done = command(*arguments, "--format=csv", "--raw")
    assert done.returncode == 0, done.stderr
    return list(csv.DictReader(io.StringIO(done.stdout)))
