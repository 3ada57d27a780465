//! Writing the mended reads themselves.

mod archive;

use std::io::Write;

use lomex_formats::Sink;
use lomex_polish::{Mended, MendedRead};
use lomex_reads::{Reads, Totals};
use rayon::prelude::*;

use self::archive::{Archive, Record};
use crate::{Advice, Error, Polishing, Stage, advice, error::Result, job::Job, output, polishing};

/// The figures of a finished [`Extractor::correct`](crate::Extractor::correct).
#[derive(Clone, Debug)]
pub struct Correction {
    input: Totals,
    looks_glued: bool,
    polishing: Polishing,
}

impl Correction {
    /// The number of reads.
    pub fn reads(&self) -> u64 {
        self.input.records()
    }

    /// The length of all reads together.
    pub fn bases(&self) -> u64 {
        self.input.bases()
    }

    /// What was learnt and mended.
    pub fn polishing(&self) -> &Polishing {
        &self.polishing
    }

    /// What the user should know about this run, the most important first.
    pub fn advice(&self) -> Vec<Advice> {
        advice::about_reads(&self.input, self.looks_glued, Some(&self.polishing))
    }
}

/// What is written of each read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    Whole,
    /// The stretches that polishing takes k-mers from, a record each.
    Trusted,
}

pub(crate) fn run(
    job: &Job<'_>,
    reads: Reads,
    extent: Extent,
    destination: &mut (dyn Write + Send),
) -> Result<Correction> {
    let (archive, input, looks_glued) = job.stage(Stage::Reading, || Archive::fill(job, reads))?;
    let (polishing, mended) =
        job.stage(Stage::Polishing, || polishing::mend(job, &archive, job.budget.waiting_reads()))?;
    job.stage(Stage::Writing, || write(job, &archive, mended.as_ref(), extent, destination))?;
    Ok(Correction { input, looks_glued, polishing })
}

fn write(
    job: &Job<'_>,
    archive: &Archive,
    mended: Option<&Mended<Error>>,
    extent: Extent,
    destination: &mut (dyn Write + Send),
) -> Result<()> {
    let failure = |error| output::failure(job, error);
    let mut sink = Sink::new(Box::new(destination), job.settings.output.compression_kind());
    sink.use_threads(job.budget.threads, job.budget.writer);
    let (parts, k) = (archive.parts(), job.settings.pattern.k());
    let spell = |part: usize| {
        let (mut buffer, mut text) =
            (Vec::new(), Text { k, extent, out: Vec::new(), room: Vec::new() });
        let mut records = archive.records(part, &mut buffer)?.peekable();
        match mended {
            None => records.for_each(|record| text.add(record, None, None)),
            Some(mended) => mended
                .try_for_each_read(part, |read| {
                    let record = records.next().expect("each read is a record");
                    text.add(record, records.peek().copied(), Some(read));
                    Ok(())
                })
                .map_err(polishing::failure)?,
        }
        Ok(text.out)
    };
    // One round of parts is written while the next is spelled.
    let mut ready = Vec::<Vec<u8>>::new();
    for first in (0..parts + job.budget.threads).step_by(job.budget.threads) {
        let next = (first..parts.min(first + job.budget.threads)).into_par_iter().map(spell);
        let put = || ready.iter().try_for_each(|text| sink.put(text));
        let (written, next) = rayon::join(put, || next.collect::<Result<_>>());
        written.map_err(failure)?;
        ready = next?;
        job.context.observer().progress(first.min(parts) as f64 / parts.max(1) as f64);
    }
    sink.finish().map_err(failure)
}

/// FASTA, with each sequence on one line.
struct Text {
    k: usize,
    extent: Extent,
    out: Vec<u8>,
    room: Vec<u8>,
}

impl Text {
    fn add(&mut self, record: Record<'_>, next: Option<Record<'_>>, read: Option<MendedRead<'_>>) {
        let Self { k, extent, out, room } = self;
        let mut put = |spell: &dyn Fn(&mut Vec<u8>)| {
            out.push(b'>');
            out.extend_from_slice(record.header);
            out.push(b'\n');
            spell(out);
            out.push(b'\n');
        };
        match (read.filter(|read| !read.is_as_read()), *extent) {
            (Some(read), _) if read.is_absorbed() => {}
            (None, _) => put(&|out| out.extend(record.bases.iter().map(u8::to_ascii_lowercase))),
            (Some(read), Extent::Whole) => match next.filter(|_| read.is_fragment()) {
                Some(mate) => put(&|out| read.spell_fragment([record.bases, mate.bases], out)),
                None => put(&|out| read.spell(record.bases, out)),
            },
            (Some(read), Extent::Trusted) => {
                let Ok(()) = read.try_for_each_stretch(*k, room, |bases| {
                    put(&|out| out.extend_from_slice(bases));
                    Ok::<_, std::convert::Infallible>(())
                });
            }
        }
    }
}
