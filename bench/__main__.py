"""Runs every benchmark in turn, and saves its tables in bench/results: python -m bench [OPTIONS]"""

import subprocess
import sys

from bench import (
    closures,
    lps,
    optima,
    plugins,
    pricing,
    side_constraints,
    solving,
    stalls,
    strength,
)
from bench.data import require_data
from bench.harness import RESULTS
from bench.knapsack_files import LIBRARIES

COMMANDS = [
    *(["knapsacks", library] for library in LIBRARIES),
    *(
        [name]
        for name in (
            "recording",
            "oracles",
            "separation",
            "flows",
            "scaling",
            "large",
            "readers",
            "letchford_lodi",
        )
    ),
    *(["pricing", part] for part in pricing.PARTS),
    *(["side_constraints", part] for part in side_constraints.PARTS),
    *(["closures", part] for part in closures.PARTS),
    *(["lps", part] for part in lps.PARTS),
    *(["stalls", kind] for kind in stalls.KINDS),
    ["limits", "all"],
    *(["strength", part] for part in strength.PARTS),
    *(["solving", part] for part in solving.PARTS),
    *(["optima", part] for part in optima.PARTS),
    *(["plugins", part] for part in plugins.PARTS),
]

if __name__ == "__main__":
    require_data()
    RESULTS.mkdir(exist_ok=True)
    for module, *parts in COMMANDS:
        command = [sys.executable, "-m", f"bench.{module}", *parts, *sys.argv[1:]]
        print("##", module, *parts, flush=True)
        tables = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
        (RESULTS / f"{'-'.join([module, *parts])}.md").write_text(tables, encoding="utf-8")
        print(tables, flush=True)
