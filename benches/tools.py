"""What the benchmark scripts share: the programs, the genome, and timing."""

import gzip
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RELEASE = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release"
LOMEX = RELEASE / "lomex"


def build(*targets: str) -> None:
    subprocess.run(["cargo", "build", "--release", "--locked", *targets], cwd=ROOT, check=True)


def run(*command: object) -> str:
    """The standard output of a command that must succeed."""
    return subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE, text=True).stdout


@dataclass(frozen=True)
class Cost:
    seconds: float
    mebibytes: float

    def __add__(self, then: "Cost") -> "Cost":
        return Cost(self.seconds + then.seconds, max(self.mebibytes, then.mebibytes))


def measure(*command: object) -> Cost:
    """The wall time and peak resident memory of a command that must succeed."""
    started = time.perf_counter()
    words = [str(word) for word in command]
    child = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        raise subprocess.CalledProcessError(child.returncode, words)
    return Cost(time.perf_counter() - started, usage.ru_maxrss / 1024)


def e_coli(folder: Path) -> Path:
    """Unpacks the E. coli K-12 MG1655 genome of Debian's ragout-examples."""
    packed = next(Path("/usr/share/doc/ragout").glob("**/references/MG1655-K12.fasta.gz"), None)
    if packed is None:
        sys.exit("the E. coli genome is missing: apt-get install ragout-examples")
    genome = folder / "e-coli.fa"
    genome.write_bytes(gzip.decompress(packed.read_bytes()))
    return genome


def repeat_rich(folder: Path, species: str) -> Path:
    """About 5 Mbp from Debian's smalt-examples: of human chromosome X, or the first chromosomes of malaria."""
    name = {"human": "hs37chrXtrunc.fa.gz", "malaria": "genome_1.fa.gz"}[species]
    packed = next(Path("/usr/share/doc").glob(f"smalt*/**/{name}"), None)
    if packed is None:
        sys.exit(f"the {species} genome is missing: apt-get install smalt-examples")
    records = [
        b"".join(record.split(b"\n")[1:]).upper() for record in gzip.decompress(packed.read_bytes()).split(b"\n>")
    ]
    chosen = [records[0][20_000_000:25_000_000]] if species == "human" else records[:5]
    parts = [part for record in chosen for part in record.split(b"N") if part]
    genome = folder / f"{species}.fa"
    genome.write_bytes(b"".join(b">%d\n%s\n" % numbered for numbered in enumerate(parts)))
    return genome


def simulate(genome: Path, length: int, errors: float, reads: Path, indels: float = 0, depth: int = 50) -> Path:
    """Reads with this rate of substitutions."""
    rates = ["--substitutions", errors, "--indels", indels]
    run(LOMEX, "simulate", "-q", "-r", genome, "-l", length, "-c", depth, *rates, "-o", reads)
    return reads
