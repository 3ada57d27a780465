//! Simulate reads, and score extracted k-mers against the genome they came from.
//!
//! With simulated reads the truth is known: a k-mer is *real* if the [`Genome`] has it on either
//! strand. [`Sequencing`] describes an experiment. From it a [`Simulator`] makes reads, and a
//! [`Prediction`] tells beforehand how many real k-mers they will yield. [`evaluate`] measures that
//! afterwards, and a [`Reference`] does so for a genome too large for memory.
//!
//! ```
//! use lomex_consensus::Thresholds;
//! use lomex_eval::{Genome, Prediction, Sequencing, Simulator, evaluate};
//! use lomex_seed::Pattern;
//!
//! let genome = Genome::random(10_000, 1)?;
//! let sequencing = Sequencing::new(500, 30.0)?.with_substitution_rate(0.01)?;
//! let mut fastq = Vec::new();
//! let reads = Simulator::new(&genome, sequencing)?.with_seed(7).write_fastq(&mut fastq)?;
//! assert_eq!(reads, 600);
//!
//! let expected = Prediction::new(&Pattern::for_k(221)?, &Thresholds::default(), &sequencing)?;
//! assert!(expected.consensus_recall() > 0.99 && expected.exact_recall() < 0.6);
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("kmers.tsv");
//! std::fs::write(&path, "ACG\t7\nAAA\t2\n")?;
//! let score = evaluate(&Genome::from_records(["ACGT"]), &path)?;
//! assert_eq!((score.precision(), score.recall()), (0.5, 1.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod genome;
mod predict;
mod reference;
mod rng;
mod score;
mod sequencing;
mod simulate;

pub use error::Error;
pub use genome::Genome;
pub use lomex_sets::Runner;
pub use predict::Prediction;
pub use reference::Reference;
pub use score::{Score, evaluate};
pub use sequencing::Sequencing;
pub use simulate::Simulator;
