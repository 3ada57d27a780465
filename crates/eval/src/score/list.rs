//! Reads a list of k-mers as text.

use std::{
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
};

use lomex_reads::Decompressed;
use memchr::{memchr_iter, memchr3};
use rayon::prelude::*;

use super::{
    blocks::{BLOCK_SIZE, Block, Blocks},
    fingerprint::{Fingerprint, Strands},
};
use crate::Error;

/// Returns k and the k-mers, in any order, or `None` if there are none.
pub(super) fn read(path: &Path) -> Result<Option<(usize, Vec<Fingerprint>)>, Error> {
    let mut blocks = Blocks::new(Decompressed::open(path)?);
    let (k, first) = loop {
        let Some(block) = blocks.next().transpose()? else { return Ok(None) };
        let k = entries(&block).next().map(|entry| entry.kmer.len());
        if let Some(k) = k {
            break (k, block);
        }
    };
    // Blocks already taken are finished, so that the fault reported is the first in the file.
    let failed = AtomicBool::new(false);
    let blocks = [Ok(first)].into_iter().chain(blocks).enumerate();
    let mut parts: Vec<_> = blocks
        .take_while(|_| !failed.load(Ordering::Relaxed))
        .par_bridge()
        .map(|(index, block)| {
            let part = block.map_err(Error::from).and_then(|block| parse(&block, k, path));
            failed.fetch_or(part.is_err(), Ordering::Relaxed);
            (index, part)
        })
        .collect();
    parts.sort_by_key(|&(index, _)| index);
    let mut kmers = Vec::new();
    for (_, part) in parts {
        kmers.append(&mut part?);
    }
    Ok(Some((k, kmers)))
}

fn parse(block: &Block, k: usize, path: &Path) -> Result<Vec<Fingerprint>, Error> {
    let mut strands = Strands::default();
    entries(block)
        .map(|entry| {
            let located = |reason| Error::KmerList { path: path.into(), line: entry.line, reason };
            entry.check(k).map_err(located)?;
            strands.pack(entry.kmer);
            Ok(strands.fingerprint(0, k))
        })
        .collect()
}

struct Entry<'a> {
    line: u64,
    kmer: &'a [u8],
    count: &'a [u8],
}

/// The lines that are neither blank nor FASTA headers.
fn entries(block: &Block) -> impl Iterator<Item = Entry<'_>> {
    let text = block.text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&block.text);
    let mut start = 0;
    let ends = memchr_iter(b'\n', text).chain([text.len()]);
    ends.zip(block.first_line..).filter_map(move |(end, line)| {
        let content = text[start..end].trim_ascii();
        start = end + 1;
        // With CR alone for line ends, a whole FASTA file would pass for one header.
        if content.first().is_none_or(|&first| first == b'>' && !content.contains(&b'\r')) {
            return None;
        }
        let kmer_end = memchr3(b'\t', b' ', b',', content).unwrap_or(content.len());
        let count = content.get(kmer_end + 1..).unwrap_or_default().trim_ascii();
        Some(Entry { line, kmer: &content[..kmer_end], count })
    })
}

impl Entry<'_> {
    fn check(&self, k: usize) -> Result<(), String> {
        let length = self.kmer.len();
        let is_number = self.count.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.'));
        if length == 0 || !are_bases(self.kmer) {
            let found =
                excerpt(&self.kmer[self.kmer.iter().take_while(|&&b| is_base(b)).count()..]);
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

/// Without an early exit, this vectorises.
fn are_bases(bytes: &[u8]) -> bool {
    bytes.iter().fold(true, |all, &byte| all & is_base(byte))
}

fn is_base(byte: u8) -> bool {
    let upper = byte & !0x20;
    // A and C differ in one bit, and so do T and U.
    (upper | 2 == b'C') | (upper == b'G') | (upper | 1 == b'U')
}

fn excerpt(bytes: &[u8]) -> String {
    format!("\"{}\"", bytes[..bytes.len().min(20)].escape_ascii())
}
