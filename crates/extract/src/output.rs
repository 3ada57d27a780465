//! The sink that writes k-mers in a format.

use std::{
    io::{self, Write},
    sync::Mutex,
};

use lomex_consensus::Support;
use lomex_formats::{Encoder, Histogram, Intake, Writer};
use lomex_group::{Counted, Sink, workers};
use lomex_threads::{lock, unlock};

use crate::{Error, error::Result, job::Job};

/// A sink that has an end.
pub(crate) trait Outlet: Sink {
    /// Whether it builds a graph, and so can [take pieces](Self::take_pieces) of one.
    fn takes_pieces(&self) -> bool {
        false
    }

    /// Takes the counted k-mers with a support of at least `least`, after all others.
    fn take_pieces(&self, _counted: &Counted, _least: u64) -> Result<()> {
        unreachable!("only a graph takes pieces")
    }

    /// Hands over what was held back, and returns the supports of all k-mers.
    fn finish(self) -> Result<Histogram>;
}

pub(crate) struct Output<'a> {
    job: &'a Job<'a>,
    writer: Mutex<Writer<'a>>,
    encoder: Encoder,
    intake: Option<Intake>,
    histogram: Mutex<Histogram>,
}

impl<'a> Output<'a> {
    /// An output of k-mers of this length.
    pub(crate) fn new(
        job: &'a Job<'a>,
        length: usize,
        destination: impl Write + Send + 'a,
    ) -> Result<Self> {
        let writer = Writer::builder(job.settings.output, length)
            .threads(job.budget.threads)
            .memory(job.budget.writer)
            .later_memory(job.budget.work)
            .tmp_dir(&job.settings.tmp_dir)
            .build(Cancellable { job, destination })
            .map_err(|error| failure(job, error))?;
        Ok(Self {
            job,
            encoder: writer.encoder(),
            intake: writer.intake(),
            writer: writer.into(),
            histogram: Mutex::default(),
        })
    }
}

impl Outlet for Output<'_> {
    fn takes_pieces(&self) -> bool {
        self.intake.is_some()
    }

    fn take_pieces(&self, counted: &Counted, least: u64) -> Result<()> {
        let intake = self.intake.as_ref().expect("only a graph takes pieces");
        workers::share(counted.blocks(), |tasks| {
            let (mut buffer, mut histogram) = (Vec::new(), Histogram::new());
            while let Some(index) = tasks.take() {
                let stretches = counted.block(index, &mut buffer)?;
                let pieces = stretches.flat_map(|stretch| stretch.parts_with(least)).map(|piece| {
                    piece.supports().for_each(|support| histogram.add(support.into()));
                    (piece.bases(), piece.supports())
                });
                intake.take_pieces(pieces).map_err(|error| failure(self.job, error))?;
            }
            lock(&self.histogram).merge(&histogram);
            Ok(())
        })
        .map(drop)
    }

    fn finish(self) -> Result<Histogram> {
        let Self { job, writer, histogram, .. } = self;
        unlock(writer).finish().map_err(|error| failure(job, error))?;
        Ok(unlock(histogram))
    }
}

impl Sink for Output<'_> {
    fn encoder(&self) -> Box<dyn lomex_group::Encoder + '_> {
        let (scratch, histogram) = Default::default();
        Box::new(Lane { encoder: &self.encoder, scratch, histogram, total: &self.histogram })
    }

    fn prepare(&self, chunk: &mut Vec<u8>) -> lomex_group::Result<()> {
        let taken = self.intake.as_ref().map_or(Ok(()), |intake| intake.take(chunk));
        taken.map_err(|error| lomex_group::Error::Sink(failure(self.job, error).into()))
    }

    fn write(&self, chunk: &[u8]) -> lomex_group::Result<()> {
        let written = lock(&self.writer).write_chunk(chunk);
        written.map_err(|error| lomex_group::Error::Sink(failure(self.job, error).into()))
    }
}

/// Lets a cancelled run stop while the writer empties itself.
struct Cancellable<'a, W> {
    job: &'a Job<'a>,
    destination: W,
}

impl<W: Write> Write for Cancellable<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.job.context.check_cancelled().map_err(io::Error::other)?;
        self.destination.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.destination.flush()
    }
}

/// One thread's part of the output.
struct Lane<'a> {
    encoder: &'a Encoder,
    scratch: Vec<u8>,
    histogram: Histogram,
    total: &'a Mutex<Histogram>,
}

impl lomex_group::Encoder for Lane<'_> {
    fn encode(&mut self, codes: &[u8], support: Support, chunk: &mut Vec<u8>) {
        self.encoder.encode_packed(codes, support, &mut self.scratch, chunk);
        self.histogram.add(support);
    }
}

impl Drop for Lane<'_> {
    fn drop(&mut self) {
        lock(self.total).merge(&self.histogram);
    }
}

pub(crate) fn failure(job: &Job<'_>, error: lomex_formats::Error) -> Error {
    use lomex_formats::Error as Writer;
    match error {
        Writer::Destination(_) if job.context.observer().is_cancelled() => Error::Cancelled,
        Writer::Destination(error) => Error::Output(error),
        Writer::Temporary(error) => job.context.temporary(error).into(),
        other => Error::Output(io::Error::other(other)),
    }
}
