"""Runs the solver tests that SciPy, PuLP and Pyomo ship, against knapcut.

Each module in `suites` takes one suite from its installed package, and puts knapcut in the place of
the tool's solver. A failure that `suites/known_failures.toml` does not explain fails the run.
Name some of those modules as arguments to run only them.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

SUITES = Path(__file__).resolve().parent / "suites"
SOURCE = SUITES.parents[1] / "src"
KNOWN_FAILURES = tomllib.loads((SUITES / "known_failures.toml").read_text(encoding="utf-8"))


class Outcome(NamedTuple):
    test: str
    verdict: str
    """One of "passed", "failed" and "skipped"."""
    message: str


def run(suite: str) -> list[Outcome]:
    """Runs it in an empty folder, since the tests leave files behind."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        options = ["-c", os.devnull, "--rootdir", SUITES, "--noconftest", "-p", "no:cacheprovider"]
        paths = filter(None, [str(SOURCE), os.environ.get("PYTHONPATH")])
        finished = subprocess.run(
            [
                sys.executable,
                "-m",
                "pytest",
                *options,
                f"--junitxml={report}",
                f"{SUITES / suite}.py",
            ],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
            capture_output=True,
            text=True,
        )
        if finished.returncode not in (0, 1):  # 1 means that the tests ran, and some failed
            sys.exit(f"{suite} did not run:\n{finished.stdout}{finished.stderr}")
        return [outcome(case) for case in ElementTree.parse(report).iter("testcase")]


def outcome(case: ElementTree.Element) -> Outcome:
    test = f"{case.get('classname')}.{case.get('name')}".partition(".")[2]
    for tag, verdict in (("failure", "failed"), ("error", "failed"), ("skipped", "skipped")):
        if (found := case.find(tag)) is not None:
            return Outcome(test, verdict, found.get("message", ""))
    return Outcome(test, "passed", "")


def known_cause(suite: str, failure: Outcome) -> str | None:
    for known in KNOWN_FAILURES.get(suite, []):
        if re.search(known["tests"], failure.test) and re.search(known["message"], failure.message):
            return known["cause"]
    return None


def check(suite: str) -> bool:
    """Prints the counts and the causes. Returns whether every failure has a known cause."""
    outcomes, tool = run(suite), suite.partition("_")[0]
    counts = Counter(each.verdict for each in outcomes)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in ("passed", "failed", "skipped"))
    print(f"{suite} ({tool} {version(tool)}): {tally}")
    causes = {each: known_cause(suite, each) for each in outcomes if each.verdict == "failed"}
    for cause, count in Counter(filter(None, causes.values())).items():
        print(f"  {count:3} failed: {cause}")
    for reason, count in Counter(e.message for e in outcomes if e.verdict == "skipped").items():
        print(f"  {count:3} skipped: {reason}")
    for failure, cause in causes.items():
        if not cause:
            print(f"  UNKNOWN {failure.test}: {failure.message}")
    return counts["passed"] > 0 and all(causes.values())


if __name__ == "__main__":
    everything = sorted(path.stem for path in SUITES.glob("*.py"))
    if unknown := set(sys.argv[1:]) - set(everything):
        sys.exit(f"unknown suites {sorted(unknown)}; choose from {everything}")
    verdicts = [check(suite) for suite in sys.argv[1:] or everything]
    sys.exit(0 if all(verdicts) else 1)
