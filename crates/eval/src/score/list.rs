//! Scores a list of k-mers as text.

use std::{borrow::Cow, io::Read, iter, path::Path};

use encoding_rs_io::DecodeReaderBytesBuilder;
use lomex_extsort::Buffer;
use lomex_reads::Warning;
use lomex_seed::packed::SliceBuf;
use lomex_sets::Runner;
use memchr::{memchr_iter, memchr3};

use super::{
    Score, Truth,
    blocks::{BLOCK_SIZE, Block, Blocks},
    fingerprint::{self, Fingerprint, Side, fingerprint},
    pile::Pile,
};
use crate::Error;

/// Half of the memory is for the fingerprints, and half for reading one file after the other.
pub(super) fn score(
    truth: &impl Truth,
    input: impl Read + Send,
    path: &Path,
    runner: &Runner,
) -> Result<(Score, Vec<Warning>), Error> {
    let half = runner.memory / 2;
    let pile = Pile::new(runner, half);
    let Some(k) = read(input, path, runner.threads, &pile)? else {
        // A genome that cannot be read is still an error.
        return Ok((Score::default(), truth.visit(1, runner, half, &|_| Ok(()))?));
    };
    let warnings = truth.visit(k, runner, half, &|mut pieces| {
        let mut packed = SliceBuf::default();
        pile.fill(|to| {
            (&mut pieces).try_for_each(|it| fingerprint::add_real(it, k, &mut packed, to))
        })
    })?;
    Ok((Score { k: Some(k), counts: fingerprint::count(pile)? }, warnings))
}

/// Returns k, or `None` if there are no k-mers.
fn read(
    input: impl Read + Send,
    path: &Path,
    threads: usize,
    pile: &Pile<Fingerprint>,
) -> Result<Option<usize>, Error> {
    // UTF-16 is known by its mark, and anything else passes unchanged.
    let text = DecodeReaderBytesBuilder::new().utf8_passthru(true).build(input);
    let mut blocks = Blocks::new(text);
    let (k, first) = loop {
        let Some(block) = blocks.next().transpose()? else { return Ok(None) };
        let k = entries(&block).next().map(|entry| entry.kmer.len());
        if let Some(k) = k {
            break (k, block);
        }
    };
    // Faults wait their turn, so that the one reported is the first in the file.
    lomex_threads::map_in_order(
        threads,
        [Ok(first)].into_iter().chain(blocks),
        |block| Ok(pile.fill(|to| parse(&block?, k, path, to))),
        |outcome| outcome,
    )?;
    Ok(Some(k))
}

fn parse(block: &Block, k: usize, path: &Path, to: &mut Buffer<Fingerprint>) -> Result<(), Error> {
    let mut packed = SliceBuf::default();
    entries(block).try_for_each(|entry| {
        let located = |reason| Error::KmerList { path: path.into(), line: entry.line, reason };
        entry.check(k, packed.pack(&entry.kmer)).map_err(located)?;
        Ok(to.push(fingerprint(packed.as_slice(), Side::Extracted), &[])?)
    })
}

struct Entry<'a> {
    line: u64,
    kmer: Cow<'a, [u8]>,
    count: &'a [u8],
}

/// A k-mer for each line, but the lines after a FASTA header make one.
fn entries(block: &Block) -> impl Iterator<Item = Entry<'_>> {
    let is_header = |content: &[u8]| content.starts_with(b">");
    let mut lines = lines(block).peekable();
    iter::from_fn(move || {
        let mut is_fasta = false;
        while lines.next_if(|(_, content)| is_header(content)).is_some() {
            is_fasta = true;
        }
        let (line, content) = lines.next()?;
        let kmer_end = memchr3(b'\t', b' ', b',', content).unwrap_or(content.len());
        let count = content.get(kmer_end + 1..).unwrap_or_default().trim_ascii();
        let mut kmer = Cow::from(&content[..kmer_end]);
        let may_go_on = is_fasta && count.is_empty();
        while let Some((_, more)) = lines.next_if(|(_, next)| may_go_on && !is_header(next)) {
            kmer.to_mut().extend_from_slice(more);
        }
        Some(Entry { line, kmer, count })
    })
}

/// The lines that are neither blank nor comments, with their numbers.
fn lines(block: &Block) -> impl Iterator<Item = (u64, &[u8])> {
    let mut start = 0;
    let ends = memchr_iter(b'\n', &block.text).chain([block.text.len()]);
    ends.zip(block.first_line..).filter_map(move |(end, line)| {
        let content = &block.text[start..end];
        start = end + 1;
        // Joining files leaves byte-order marks at the start of any line.
        let content = content.strip_prefix("\u{feff}".as_bytes()).unwrap_or(content).trim_ascii();
        (!matches!(content, [] | [b'#' | b';', ..])).then_some((line, content))
    })
}

impl Entry<'_> {
    fn check(&self, k: usize, is_all_bases: bool) -> Result<(), String> {
        let length = self.kmer.len();
        let is_number = self.count.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.'));
        if length == 0 || !is_all_bases {
            let bases = self.kmer.iter().take_while(|byte| b"ACGTUacgtu".contains(byte)).count();
            let found = excerpt(&self.kmer[bases..]);
            Err(format!("expected a k-mer of A, C, G and T, found {found}"))
        } else if !is_number {
            Err(format!("expected a count after the k-mer, found {}", excerpt(self.count)))
        } else if length >= BLOCK_SIZE {
            Err("the line is too long for a k-mer".into())
        } else if length != k {
            Err(format!("this k-mer has {length} bases, but the first has {k}"))
        } else {
            Ok(())
        }
    }
}

fn excerpt(bytes: &[u8]) -> String {
    format!("\"{}\"", bytes[..bytes.len().min(20)].escape_ascii())
}
