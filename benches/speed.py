#!/usr/bin/env python3
"""Times lomex beside KMC on simulated E. coli reads, and prints a Markdown table.

usage: benches/speed.py [ROUNDS]

Needs Debian's kmc and ragout-examples, 12 GB of temporary space, and nothing else running.
Each round runs every command once, in turn; the table has the medians.
"""

import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from tools import LOMEX, Cost, build, e_coli, measure, simulate

# File name, read length, substitutions, k, and the flags to try.
WORKLOADS = [
    ("short.fq", 250, 0.005, 221, ["", "-t 1", "--polish"]),
    ("long.fq", 2000, 0.01, 221, ["", "-t 1", "-k 521", "--polish", "--polish --format unitigs", "-m 64M"]),
    ("150.fq.gz", 150, 0.005, 121, [""]),
]


def kmc(reads: Path, k: int) -> Cost:
    """Counts and dumps as text. KMC is faster here with -m2 than with more memory."""
    with tempfile.TemporaryDirectory(dir=reads.parent) as folder:
        count = measure("kmc", f"-k{k}", "-t2", "-m2", "-ci2", "-cs65535", reads, f"{folder}/db", folder)
        return count + measure("kmc_tools", "-t2", "transform", f"{folder}/db", "dump", f"{folder}/out")


def lomex(reads: Path, k: int, flags: list[str]) -> Cost:
    defaults = [word for flag, value in [("-k", k), ("-t", 2)] if flag not in flags for word in (flag, value)]
    with tempfile.TemporaryDirectory(dir=reads.parent) as folder:
        return measure(LOMEX, "extract", *defaults, *flags, "--tmp-dir", folder, "-o", f"{folder}/out", reads)


def main(rounds: int) -> None:
    build()
    print("| Reads | Command | Seconds | Peak MiB | KMC's time over it |\n|---|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        genome = e_coli(Path(folder))
        for name, length, errors, k, variants in WORKLOADS:
            reads = simulate(genome, length, errors, Path(folder, name))
            costs: dict[str, list[Cost]] = defaultdict(list)
            for _ in range(rounds):
                costs["KMC"].append(kmc(reads, k))
                for flags in variants:
                    costs[f"lomex {flags}".strip()].append(lomex(reads, k, flags.split()))
            medians = {command: statistics.median(cost.seconds for cost in runs) for command, runs in costs.items()}
            for command, seconds in medians.items():
                peak = max(cost.mebibytes for cost in costs[command])
                print(
                    f"| {name} | `{command}` | {seconds:.2f} | {peak:.0f} | {medians['KMC'] / seconds:.1f} |",
                    flush=True,
                )
            reads.unlink()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
