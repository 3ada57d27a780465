//! `lomex seed`.

use clap::ArgGroup;
use lomex_consensus::{Fraction, Thresholds};
use lomex_eval::{Prediction, Sequencing};
use lomex_seed::{Pattern, PatternError};
use serde_json::json;

use crate::{
    message,
    options::{Usage, bases, positive},
    output,
};

const EXAMPLES: &str = "\
Examples:
  lomex seed 6-55-6-40-7-40-6-55-6
  lomex seed -k 221 --random --weight 47 --rng-seed 3
  lomex seed -k 121,171,221 --length 250 --coverage 50 --substitutions 0.005";

/// The weight of the default pattern, and of the paper's.
const USUAL_WEIGHT: usize = 31;

/// Show or check a pattern, make a random one, or predict its recall
///
/// The prediction is for `lomex extract` without --polish, beside exact counting. It assumes even
/// coverage, independent substitutions and no indels.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("choice").required(true))]
pub(crate) struct Args {
    /// Spaced seed, as run lengths (6-55-6-40-7-40-6-55-6) or bits (10010101001)
    #[arg(group = "choice")]
    pattern: Option<Pattern>,

    /// The same, as `lomex extract` spells it
    #[arg(long, value_name = "PATTERN", group = "choice")]
    seed: Option<Pattern>,

    /// Use the default pattern for this length; give several, with commas, to compare them
    #[arg(short, value_name = "K", value_delimiter = ',', group = "choice")]
    k: Vec<usize>,

    /// Write JSON, a line for each pattern
    #[arg(long)]
    json: bool,

    /// Draw evenly from all valid patterns of length K
    #[arg(long, conflicts_with_all = ["pattern", "seed"], help_heading = "Random pattern")]
    random: bool,

    /// Number of fixed positions, odd and up to 63 [default: 31, or K if that is less]
    #[arg(short, long, value_name = "W", requires = "random", help_heading = "Random pattern")]
    #[arg(conflicts_with_all = ["pattern", "seed"])]
    weight: Option<usize>,

    /// Seed of the random numbers [default: 1]
    #[arg(long, value_name = "N", requires = "random", help_heading = "Random pattern")]
    #[arg(conflicts_with_all = ["pattern", "seed"])]
    rng_seed: Option<u64>,

    #[command(flatten)]
    experiment: Experiment,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Prediction")]
#[group(requires_all = ["length", "coverage", "substitutions"])]
struct Experiment {
    /// Length of the reads
    #[arg(short, long, value_name = "BASES", value_parser = bases)]
    length: Option<usize>,

    /// Mean number of reads over a base
    #[arg(short, long, value_name = "DEPTH")]
    coverage: Option<f64>,

    /// Chance that a base is replaced by another
    #[arg(long, value_name = "RATE")]
    substitutions: Option<f64>,

    /// Least occurrences of a spaced k-mer, or of a k-mer in exact counting [default: 2]
    #[arg(short = 'S', long, value_name = "S", value_parser = positive)]
    min_count: Option<u64>,

    /// Least votes for a solid base [default: 2]
    #[arg(short = 'N', long, value_name = "N", value_parser = positive)]
    min_base_count: Option<u64>,

    /// Least share of a group's votes for a solid base [default: 0.1]
    #[arg(short = 'p', long, value_name = "P")]
    min_base_fraction: Option<Fraction>,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let mut entries = Vec::new();
    for pattern in args.patterns().map_err(|error| Usage(error.to_string()))? {
        let prediction = args.experiment.predict(&pattern);
        let prediction = prediction.map_err(|error| Usage(error.to_string()))?;
        if args.experiment.length.is_some_and(|length| length < pattern.k()) {
            let k = pattern.k();
            message::warning(format_args!("the reads are shorter than k = {k}; choose a lower k"));
        }
        entries.push((pattern, prediction));
    }
    output::print(match entries.as_slice() {
        _ if args.json => entries.iter().map(|(pattern, of)| as_json(pattern, *of)).collect(),
        [(pattern, prediction)] => as_text(pattern, *prediction),
        _ => as_table(&entries),
    })
}

impl Args {
    fn patterns(&self) -> Result<Vec<Pattern>, PatternError> {
        let for_k = |&k: &usize| {
            if !self.random {
                return Pattern::for_k(k);
            }
            let weight = self.weight.unwrap_or(USUAL_WEIGHT.min(k));
            Pattern::random(k, weight, self.rng_seed.unwrap_or(1))
        };
        let given = self.pattern.iter().chain(&self.seed).cloned().map(Ok);
        given.chain(self.k.iter().map(for_k)).collect()
    }
}

impl Experiment {
    fn predict(&self, pattern: &Pattern) -> Result<Option<Prediction>, lomex_eval::Error> {
        let (Some(length), Some(coverage), Some(rate)) =
            (self.length, self.coverage, self.substitutions)
        else {
            return Ok(None);
        };
        let usual = Thresholds::default();
        let thresholds = usual
            .with_min_count(self.min_count.unwrap_or(usual.min_count()))
            .with_min_base_count(self.min_base_count.unwrap_or(usual.min_base_count()))
            .with_min_base_fraction(self.min_base_fraction.unwrap_or(usual.min_base_fraction()));
        let sequencing = Sequencing::new(length, coverage)?.with_substitution_rate(rate)?;
        Prediction::new(pattern, &thresholds, &sequencing).map(Some)
    }
}

fn figures(pattern: &Pattern, prediction: Option<Prediction>) -> Vec<(&'static str, String)> {
    let mut figures =
        vec![("k", pattern.k().to_string()), ("weight", pattern.weight().to_string())];
    if let Some(prediction) = prediction {
        figures.extend([
            ("kmer_coverage", format!("{:.1}", prediction.kmer_coverage())),
            ("consensus_recall", format!("{:.3}", prediction.consensus_recall())),
            ("exact_recall", format!("{:.3}", prediction.exact_recall())),
        ]);
    }
    figures
}

fn as_text(pattern: &Pattern, prediction: Option<Prediction>) -> String {
    let notations = [("pattern", pattern.to_string()), ("bits", pattern.to_bit_string())];
    let rows = notations.into_iter().chain(figures(pattern, prediction));
    rows.map(|(name, value)| format!("{name:<18}{value}\n")).collect()
}

/// A row for each pattern. The pattern comes last, as it may be long.
fn as_table(entries: &[(Pattern, Option<Prediction>)]) -> String {
    let cell = |name: &str, text: &str| format!("{text:>0$}  ", name.len().max("4095".len()));
    let mut table = String::new();
    for (pattern, prediction) in entries {
        let figures = figures(pattern, *prediction);
        if table.is_empty() {
            table.extend(figures.iter().map(|(name, _)| cell(name, name)));
            table += "pattern\n";
        }
        table.extend(figures.iter().map(|(name, value)| cell(name, value)));
        table += &format!("{pattern}\n");
    }
    table
}

fn as_json(pattern: &Pattern, prediction: Option<Prediction>) -> String {
    let mut document = json!({
        "pattern": pattern.to_string(),
        "bits": pattern.to_bit_string(),
        "k": pattern.k(),
        "weight": pattern.weight(),
    });
    if let Some(prediction) = prediction {
        document["kmer_coverage"] = prediction.kmer_coverage().into();
        document["consensus_recall"] = prediction.consensus_recall().into();
        document["exact_recall"] = prediction.exact_recall().into();
    }
    format!("{document}\n")
}
