"""Finds the public benchmark libraries, for benchmarks and tests alike."""

import csv
import os
from pathlib import Path


def data_folder() -> Path | None:
    """The folder that KNAPCUT_DATA names, if it exists. `expected/` lies beside it."""
    setting = os.environ.get("KNAPCUT_DATA")
    return Path(setting).resolve() if setting and Path(setting).is_dir() else None


def require_data() -> Path:
    folder = data_folder()
    if folder is None:
        raise SystemExit("Set KNAPCUT_DATA to the benchmark data folder; see docs/benchmarks.md.")
    return folder


def read_table(path: Path, key: str = "name") -> dict[str, dict[str, str]]:
    """The rows of a CSV file, by one of their columns."""
    with path.open(newline="", encoding="utf-8") as file:
        return {row[key]: row for row in csv.DictReader(file)}


def expected(data: Path, table: str) -> dict[str, dict[str, str]]:
    return read_table(data.parent / "expected" / f"{table}.csv")


def read_solution(path: Path) -> dict[str, float]:
    """The nonzero values of a MIPLIB solution file, by variable name."""
    pairs = (line.rsplit(maxsplit=1) for line in path.read_text().splitlines() if line.strip())
    return {name: float(value) for name, value in pairs if name != "=obj="}
