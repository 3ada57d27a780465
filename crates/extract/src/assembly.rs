//! Contigs from reads.

mod text;

use std::{
    io::{self, Write},
    time::Duration,
};

use lomex_formats::Compression;
use lomex_polish::{Contig, Contigs, Mended};
use lomex_reads::Reads;

use crate::{
    Advice, Error, Polishing, Stage, advice,
    budget::Budget,
    error::Result,
    job::Job,
    learning::{self, Goal, Learnt},
    polishing,
    reading::Input,
};

/// Below this depth, chance alone ends a contig every few reads.
const THIN_DEPTH: f64 = 8.0;

/// What [`Extractor::assemble`](crate::Extractor::assemble) made of some reads.
#[derive(Clone, Debug)]
pub struct Assembly {
    contigs: Contigs,
    input: Input,
    polishing: Polishing,
    times: Vec<(Stage, Duration)>,
}

impl Assembly {
    /// The contigs, longest first. Where the reads cannot be assembled there are none, and the
    /// [advice](Self::advice) says why.
    pub fn contigs(&self) -> &[Contig] {
        &self.contigs.contigs
    }

    /// The number of contigs that are circles.
    pub fn circles(&self) -> usize {
        self.contigs().iter().filter(|contig| contig.is_circular()).count()
    }

    /// The length of all contigs together.
    pub fn length(&self) -> u64 {
        self.lengths().sum()
    }

    /// The greatest length such that contigs at least so long hold half of all bases, or 0.
    pub fn n50(&self) -> u64 {
        let (all, mut seen) = (self.length(), 0);
        let middle = self.lengths().find(|length| {
            seen += length;
            2 * seen >= all
        });
        middle.unwrap_or(0)
    }

    /// Writes the contigs as FASTA, named `contig_1` and so on. The destination needs no buffer.
    pub fn write_fasta(
        &self,
        destination: impl Write + Send,
        compression: Compression,
    ) -> io::Result<()> {
        text::write(&self.contigs, text::fasta, destination, compression)
    }

    /// Likewise as GFA 1, with their links.
    pub fn write_gfa(
        &self,
        destination: impl Write + Send,
        compression: Compression,
    ) -> io::Result<()> {
        text::write(&self.contigs, text::gfa, destination, compression)
    }

    /// The number of reads.
    pub fn reads(&self) -> u64 {
        self.input.totals.records()
    }

    /// The length of all reads together.
    pub fn bases(&self) -> u64 {
        self.input.totals.bases()
    }

    /// What was learnt and mended.
    pub fn polishing(&self) -> &Polishing {
        &self.polishing
    }

    /// The wall time of each stage.
    pub fn times(&self) -> impl Iterator<Item = (Stage, Duration)> {
        self.times.iter().copied()
    }

    /// What the user should know about this run, the most important first.
    pub fn advice(&self) -> Vec<Advice> {
        let mut advice =
            advice::about_input(&self.input.totals, self.input.oddities, advice::Use::Polishing);
        advice.extend(advice::about_pairs(&self.polishing, self.input.totals.libraries()));
        if self.contigs().is_empty() {
            advice.push(Advice::warning(format!("no contigs were made: {}", self.why_empty())));
        } else {
            advice.extend([self.skim(), self.thin(), self.mates()].into_iter().flatten());
        }
        advice
    }

    fn lengths(&self) -> impl Iterator<Item = u64> {
        self.contigs().iter().map(|contig| contig.bases().len() as u64)
    }

    fn why_empty(&self) -> String {
        let (longest, short_k) = (self.input.totals.longest(), self.polishing.spectrum().short_k());
        if self.bases() == 0 {
            "the input has no bases; check the step that made it".to_owned()
        } else if longest <= short_k as u64 {
            format!("the reads are too short, as the longest has {longest} bases")
        } else if self.polishing.spectrum().histogram().next().is_none() {
            "the input has next to no A, C, G and T in a row; check that it is DNA".to_owned()
        } else if self.polishing.abstention().is_none() {
            "the reads that overlap make only scraps of under 200 bases".to_owned()
        } else if self.bases() / self.reads() >= 50_000 {
            "these records are long and do not overlap, so they look like an assembly already; \
             give its reads instead"
                .to_owned()
        } else {
            "too few of the reads overlap, as in a skim under about 4×, with errors over about a \
             tenth, or in contigs that are assembled already"
                .to_owned()
        }
    }

    fn skim(&self) -> Option<Advice> {
        let percent = 100.0 * self.polishing.skipped() as f64 / self.bases() as f64;
        (percent > 0.0).then(|| {
            Advice::warning(format!(
                "{percent:.0}% of the bases are in reads that too few others are like, as in a \
                 skim; only deep parts, such as organelles and repeats, were assembled"
            ))
        })
    }

    fn thin(&self) -> Option<Advice> {
        let thin = self.contigs().iter().filter(|contig| contig.depth() < THIN_DEPTH);
        let percent =
            100 * thin.map(|contig| contig.bases().len() as u64).sum::<u64>() / self.length();
        (percent >= 50).then(|| {
            Advice::hint(format!(
                "{percent}% of the assembly is under {THIN_DEPTH}× deep, where gaps between reads \
                 end most contigs; more reads would join them"
            ))
        })
    }

    fn mates(&self) -> Option<Advice> {
        let is_open = self.circles() < self.contigs().len() && self.contigs().len() > 1;
        (is_open && self.input.totals.looks_paired() && self.polishing.pairing().is_none()).then(
            || {
                Advice::hint(
                    "the reads look like mates; --paired would cross longer repeats".to_owned(),
                )
            },
        )
    }
}

pub(crate) fn run(job: &Job<'_>, reads: Reads) -> Result<Assembly> {
    learning::learn(job, reads, Goal::Contigs, |Learnt { input, polishing, mended, raw }| {
        job.timed(Stage::Polishing, || drop(raw));
        let resolve = |mended| job.stage(Stage::Assembling, || resolve(job, &mended));
        let contigs = mended.map(resolve).transpose()?.unwrap_or_default();
        Ok(Assembly { contigs, input, polishing, times: job.times() })
    })
}

fn resolve(job: &Job<'_>, mended: &Mended<Error>) -> Result<Contigs> {
    let share = job.budget.polishing() as u64;
    mended.assemble(share, || Ok(job.context.check_cancelled()?)).map_err(|error| match error {
        lomex_polish::Error::Memory { needed, .. } => {
            job.budget.too_small("assembling", needed, Budget::polishing)
        }
        other => polishing::failure(other),
    })
}
