#!/usr/bin/env python3
"""Times lomex beside KMC on simulated reads, and prints a Markdown table.

usage: benches/speed.py [ROUNDS]

Needs Debian's kmc, ragout-examples and smalt-examples, 12 GB of temporary space, and nothing else running.
Each round runs every command once, in turn; the table has the medians.
"""

import statistics
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tools import LOMEX, Cost, build, e_coli, measure, repeat_rich, simulate

POLISH = ["", "--polish"]
# Genome, file name, read length, depth, substitutions, indels, k, and the flags to try.
WORKLOADS = [
    ("e-coli", "short.fq", 250, 50, 0.005, 0, 221, [*POLISH, "-t 1", "--exact", "--format lmx"]),
    ("e-coli", "long.fq", 2000, 50, 0.01, 0, 221, [*POLISH, "-t 1", "-k 521", "--exact", "-m 64M"]),
    ("e-coli", "150.fq.gz", 150, 50, 0.005, 0, 121, [""]),
    ("human", "short.fq", 250, 50, 0.005, 0, 221, POLISH),
    ("human", "long.fq", 10_000, 30, 0.01, 0.01, 221, POLISH),
    ("malaria", "short.fq", 250, 50, 0.005, 0, 221, POLISH),
    ("malaria", "long.fq", 10_000, 30, 0.01, 0.01, 221, POLISH),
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
        # A child's peak memory starts at its parent's, so the chromosomes are unpacked elsewhere.
        with ProcessPoolExecutor(1) as pool:
            genomes = {name: pool.submit(repeat_rich, Path(folder), name).result() for name in ["human", "malaria"]}
        genomes["e-coli"] = e_coli(Path(folder))
        for species, name, length, depth, errors, indels, k, variants in WORKLOADS:
            reads = simulate(genomes[species], length, errors, Path(folder, name), indels, depth)
            costs: dict[str, list[Cost]] = defaultdict(list)
            for _ in range(rounds):
                costs["KMC"].append(kmc(reads, k))
                for flags in variants:
                    costs[f"lomex {flags}".strip()].append(lomex(reads, k, flags.split()))
            medians = {command: statistics.median(cost.seconds for cost in runs) for command, runs in costs.items()}
            for command, seconds in medians.items():
                peak = max(cost.mebibytes for cost in costs[command])
                print(
                    f"| {species} {name} | `{command}` | {seconds:.2f} | {peak:.0f} | {medians['KMC'] / seconds:.1f} |",
                    flush=True,
                )
            reads.unlink()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
