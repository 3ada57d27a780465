#!/usr/bin/env python3
"""Repeats the experiments of Leinonen and Salmela on simulated E. coli reads.

usage: benches/paper.py [--resume]

Writes the scores and the plots to docs/paper/, and prints the tables in Markdown. --resume keeps
the scores that are already there. Needs Debian's ragout-examples, matplotlib and 8 GB of memory.
"""

import csv
import json
import subprocess
import sys
import tempfile
from dataclasses import astuple, dataclass, fields
from itertools import groupby, product
from pathlib import Path

from plots import Curve, draw_grid
from tools import LOMEX, ROOT, build, e_coli, simulate

RESULTS = ROOT / "docs" / "paper"
ERRORS = [0.0001, 0.005, 0.01, 0.02]
LENGTHS = [250, 500, 1000, 2000]
KS = [121, 221, 321, 421, 521]
METHODS = {"exact": "exact counting", "": "the paper's rule"}
MEASURES = {"precision": "precision", "recall": "recall", "f1": "F1"}

# The paper's four random patterns, by the runs up to the middle one.
RANDOM = {
    "random I": "1-11-1-2-1-27-1-6-2-3-2-6-1-20-2-6-1-1-1-9-1-4-3",
    "random II": "2-9-1-4-1-8-2-1-1-20-2-1-1-6-1-5-1-23-1-7-1-3-1-8-1",
    "random III": "1-1-1-6-2-32-1-15-1-6-1-5-1-1-1-2-2-7-1-2-1-10-1-6-1-2-1",
    "random IV": "1-10-1-11-1-1-1-2-1-2-1-5-1-9-1-2-1-6-1-7-1-4-1-4-1-19-1-8-1-5-1",
}
# Five blocks in the places of the hand-picked pattern's.
WEIGHTS = {"weight 21": "4-57-4-43-5", "weight 47": "9-52-9-35-11", "weight 63": "12-49-12-30-15"}


@dataclass(frozen=True, order=True)
class Trial:
    length: int
    errors: float
    k: int
    flags: str


Scores = dict[Trial, dict[str, float]]


def seed_flag(half: str) -> str:
    runs = half.split("-")
    return "--seed " + "-".join(runs + runs[-2::-1])


def variants(names: dict[str, str], length: int, errors: float) -> dict[str, Trial]:
    return {name: Trial(length, errors, 221, flags) for name, flags in names.items()}


def tables() -> dict[str, dict[str, Trial]]:
    patterns = {"hand-picked": ""} | {name: seed_flag(half) for name, half in RANDOM.items()}
    thresholds = {"S = 2, N = 2": ""} | {f"S = {s}, N = {n}": f"-S {s} -N {n}" for s, n in [(2, 3), (3, 2), (3, 3)]}
    weights = dict(sorted(({"weight 31": ""} | {name: seed_flag(half) for name, half in WEIGHTS.items()}).items()))
    return {
        "Patterns: 250 bp, 0.5%": variants(patterns, 250, 0.005),
        "Thresholds: 250 bp, 0.5%": variants(thresholds, 250, 0.005),
        "Weights: 250 bp, 0.5%": variants(weights, 250, 0.005),
        "Weights: 2000 bp, 2%": variants(weights, 2000, 0.02),
    }


def trials() -> set[Trial]:
    settings = [(length, 221) for length in LENGTHS] + [(2000, k) for k in KS]
    plotted = {Trial(length, errors, k, flags) for (length, k), errors, flags in product(settings, ERRORS, METHODS)}
    return plotted | {trial for table in tables().values() for trial in table.values()}


def score(trial: Trial, genome: Path, reads: Path) -> dict[str, float]:
    pattern = [] if "--seed" in trial.flags else ["-k", str(trial.k)]
    flags = ["--exact"] if trial.flags == "exact" else trial.flags.split()
    command = [str(LOMEX), "extract", "-q", *pattern, *flags, str(reads)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as kmers:
        figures = json.loads(
            subprocess.check_output([LOMEX, "evaluate", "--json", "-r", genome, "-"], stdin=kmers.stdout)
        )
    if kmers.returncode != 0:
        raise subprocess.CalledProcessError(kmers.returncode, command)
    return {measure: round(figures[measure], 6) for measure in MEASURES}


def load(path: Path) -> Scores:
    with path.open() as file:
        return {
            Trial(int(row["length"]), float(row["errors"]), int(row["k"]), row["flags"]): {
                m: float(row[m]) for m in MEASURES
            }
            for row in csv.DictReader(file)
        }


def save(scores: Scores, path: Path) -> None:
    with path.open("w") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([field.name for field in fields(Trial)] + list(MEASURES))
        writer.writerows([*astuple(trial), *scores[trial].values()] for trial in sorted(scores))


def run_missing(scores: Scores, path: Path) -> None:
    build("--bins")
    with tempfile.TemporaryDirectory() as folder:
        genome = e_coli(Path(folder))
        for (length, errors), same_reads in groupby(sorted(trials() - set(scores)), lambda t: (t.length, t.errors)):
            reads = simulate(genome, length, errors, Path(folder, "reads.fq"))
            for trial in same_reads:
                scores[trial] = score(trial, genome, reads)
                print(trial, scores[trial], file=sys.stderr)
                save(scores, path)


def plot(scores: Scores, name: str, title: str, axis: str, settings: dict[int, tuple[int, int]]) -> None:
    """`settings` gives the read length and k at each place on the axis."""

    def curve(measure: str, errors: float, flags: str) -> Curve:
        points = {x: scores[Trial(length, errors, k, flags)] for x, (length, k) in settings.items()}
        # Precision means nothing where nothing was found.
        return {x: point[measure] for x, point in points.items() if measure != "precision" or point["recall"] > 0}

    panels = {
        row: {
            f"{errors:.2%} substitutions": {method: curve(measure, errors, flags) for flags, method in METHODS.items()}
            for errors in ERRORS
        }
        for measure, row in MEASURES.items()
    }
    draw_grid(panels, title, axis, list(settings), RESULTS / name)


def main() -> None:
    RESULTS.mkdir(exist_ok=True)
    path = RESULTS / "scores.csv"
    scores = load(path) if "--resume" in sys.argv and path.exists() else {}
    if trials() - set(scores):
        run_missing(scores, path)
    source = "Simulated E. coli reads at 50×"
    plot(scores, "read-length.svg", f"{source}, k = 221", "read length", {n: (n, 221) for n in LENGTHS})
    plot(scores, "k.svg", f"{source}, 2000 bp", "k", {k: (2000, k) for k in KS})
    for title, rows in tables().items():
        print(f"\n| {title} | Precision | Recall | F1 |\n|---|--:|--:|--:|")
        for name, trial in rows.items():
            print(f"| {name} |", " | ".join(f"{value:.4f}" for value in scores[trial].values()), "|")


if __name__ == "__main__":
    main()
