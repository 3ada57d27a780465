//! `lomex assemble`.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use indicatif::HumanBytes;
use lomex_extract::{Assembly, Compression, Extractor, Source};
use serde_json::{Map, json};

use crate::{
    ending, json,
    limits::Limits,
    message::count,
    output::{self, Outputs},
    progress::Progress,
    report, resume,
    run::peak_memory,
    summary,
};

const EXAMPLES: &str = "\
Examples:
  lomex assemble hifi.bam -o contigs.fa --gfa contigs.gfa --report contigs.html
  lomex assemble --paired reads_1.fq.gz reads_2.fq.gz -o contigs.fa";

/// Assemble reads into contigs, in FASTA
///
/// There is no k to choose: each repeat is crossed if reads span it, and a contig stops where they
/// do not tell which way to go. Contigs come longest first, and a circle is written once round.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// FASTA, FASTQ or BAM files, compressed or not; - is standard input, @FILE a list of files
    #[arg(required = true)]
    reads: Vec<PathBuf>,

    /// Join read pairs, to cross repeats longer than a read; files are interleaved, or go two by two
    #[arg(long)]
    paired: bool,

    /// Single reads, short or long, to take beside the pairs; give it once for each file or @list
    #[arg(long, value_name = "FILE")]
    single: Vec<PathBuf>,

    /// Write here instead of to standard output; .gz and .zst compress
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write the same contigs with their links, in GFA 1
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    gfa: Option<PathBuf>,

    /// Write the counts and times, in JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    summary: Option<PathBuf>,

    /// Write a page about the contigs, in HTML
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    report: Option<PathBuf>,

    /// Show only warnings and errors
    #[arg(short, long, help_heading = "Output")]
    quiet: bool,

    #[command(flatten)]
    limits: Limits,

    #[command(flatten)]
    resume: resume::Args,
}

impl Args {
    fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.reads.iter().chain(&self.single)
    }
}

/// What the library reports, and what only the command knows.
struct Run<'a> {
    args: &'a Args,
    assembly: Assembly,
    time: Duration,
    memory_budget: u64,
    peak_memory: Option<u64>,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let started = Instant::now();
    let progress = Progress::new(args.quiet);
    let builder = args.resume.apply(Extractor::choosing_k().paired(args.paired));
    let (extractor, _folder) = args.limits.build(builder, &progress)?;

    let mut outputs = Outputs::sparing(args.inputs());
    let mut open = |path: Option<&Path>| path.map(|path| outputs.open(Some(path))).transpose();
    let (mut gfa, mut json, mut report) =
        (open(args.gfa.as_deref())?, open(args.summary.as_deref())?, open(args.report.as_deref())?);
    let mut fasta = outputs.open(args.output.as_deref())?;
    ending::check(args.output.as_deref(), "fasta");
    ending::check(args.gfa.as_deref(), "gfa");
    ending::check_uncompressed(args.summary.as_deref(), "json");
    ending::check_uncompressed(args.report.as_deref(), "html");

    let result = extractor.assemble(Source::paths(&args.reads).with_single_reads(&args.single));
    drop(progress);
    let memory_budget = extractor.memory_budget();
    let assembly = args.resume.explain(result, memory_budget)?;
    let compression = |path: Option<&PathBuf>| path.map(Compression::from_path).unwrap_or_default();
    assembly.write_fasta(&mut fasta, compression(args.output.as_ref()))?;
    gfa.iter_mut().try_for_each(|gfa| assembly.write_gfa(gfa, compression(args.gfa.as_ref())))?;

    let (time, peak_memory) = (started.elapsed(), peak_memory());
    let run = Run { args: &args, assembly, time, memory_budget, peak_memory };
    json.iter_mut().try_for_each(|json| json.put(run.json()))?;
    report.iter_mut().try_for_each(|report| report.put(run.page()))?;
    output::publish([Some(fasta), gfa, json, report].into_iter().flatten())?;
    summary::show(run.rows(), run.assembly.advice(), args.quiet);
    Ok(())
}

impl Run<'_> {
    fn longest(&self) -> u64 {
        self.assembly.contigs().first().map_or(0, |contig| contig.bases().len() as u64)
    }

    /// The figures, each with its name.
    fn rows(&self) -> Vec<(&'static str, String)> {
        let assembly = &self.assembly;
        let [contigs, circles] =
            [assembly.contigs().len(), assembly.circles()].map(|number| count(number as u64));
        let [length, n50, longest] = [assembly.length(), assembly.n50(), self.longest()].map(count);
        let mut rows = vec![
            ("reads", count(assembly.reads()).to_string()),
            ("bases", count(assembly.bases()).to_string()),
        ];
        rows.extend(summary::polishing_rows(assembly.polishing()));
        rows.extend([
            ("contigs", format!("{contigs}, of which {circles} circular")),
            ("length", format!("{length} bases, N50 {n50}, longest {longest}")),
            ("time", format!("{:.2} s", self.time.as_secs_f64())),
        ]);
        let of_budget =
            |peak| format!("{} of {}", HumanBytes(peak), HumanBytes(self.memory_budget));
        rows.extend(self.peak_memory.map(|peak| ("peak memory", of_budget(peak))));
        rows
    }

    fn page(&self) -> String {
        let inputs = self.args.inputs().map(|path| ("input", path));
        let files = inputs.chain(self.args.output.iter().map(|path| ("output", path)));
        let files = files.map(|(name, path)| (name, path.display().to_string()));
        report::assembly::render(&self.assembly, files.chain(self.rows()))
    }

    fn json(&self) -> String {
        let Self { args, assembly, .. } = self;
        let times = assembly.times().map(|(stage, time)| (stage.to_string(), time));
        let seconds: Map<_, _> = (times.chain([("total".into(), self.time)]))
            .map(|(stage, time)| (stage, (time.as_millis() as f64 / 1000.0).into()))
            .collect();
        let document = json!({
            "version": json::VERSION,
            "lomex": env!("CARGO_PKG_VERSION"),
            "command": "assemble",
            "parameters": {
                "inputs": args.inputs().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
                "output": args.output.as_ref().map(|path| path.to_string_lossy()),
                "paired": args.paired,
                "memory_bytes": self.memory_budget,
            },
            "counts": { "reads": assembly.reads(), "bases": assembly.bases() },
            "assembly": {
                "contigs": assembly.contigs().len(),
                "circles": assembly.circles(),
                "length": assembly.length(),
                "n50": assembly.n50(),
                "longest": self.longest(),
            },
            "polishing": json::polishing(assembly.polishing()),
            "seconds": seconds,
            "peak_memory_bytes": self.peak_memory,
            "advice": assembly.advice().iter().map(ToString::to_string).collect::<Vec<_>>(),
        });
        format!("{document:#}\n")
    }
}
