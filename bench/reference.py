"""Find the public reference data, which docs/reference-data.md describes."""

import os
import sys
from pathlib import Path


def available() -> bool:
    return bool(os.environ.get("HOCABEAM_DATA"))


def path(*names: str) -> Path:
    if not available():
        sys.exit("set HOCABEAM_DATA to the folder of reference data; docs/reference-data.md says where it comes from")
    return Path(os.environ["HOCABEAM_DATA"], *names)
