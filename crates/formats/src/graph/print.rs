//! Unitigs and their links as text.

use std::ops::Range;

use super::{Junctions, Kmers, Unitigs, unitigs::Oriented};
use crate::{Error, Format, packed, sink::Sink, text::push_integer};

type Link = (Oriented, Oriented);

pub(super) fn write(
    kmers: &Kmers,
    junctions: &Junctions,
    unitigs: &Unitigs,
    format: Format,
    sink: &mut Sink,
) -> Result<(), Error> {
    let mut printer = Printer { kmers, unitigs, sink, batch: Vec::new(), bases: Vec::new() };
    if format == Format::Gfa {
        printer.batch.extend_from_slice(b"H\tVN:Z:1.0\n");
    }
    let mut links = Vec::new();
    for (id, span) in (0..).zip(unitigs.spans()) {
        if let Some(node) = unitigs.upcoming(id as usize) {
            kmers.prefetch(node);
            kmers.prefetch_support(node);
            junctions.prefetch(node);
        }
        let exits = [unitigs.paths.node(span.end - 1), unitigs.paths.node(span.start).flip()];
        links.clear();
        for (exit, is_reverse) in exits.into_iter().zip([false, true]) {
            let from = Oriented { id, is_reverse };
            links.extend(junctions.successors(exit).map(|to| (from, unitigs.starting_with(to))));
        }
        links.sort_unstable();
        match format {
            Format::Gfa => printer.gfa(id, span, &links)?,
            _ => printer.fasta(id, span, &links)?,
        }
    }
    printer.sink.write(&printer.batch)
}

struct Printer<'a, 'w> {
    kmers: &'a Kmers,
    unitigs: &'a Unitigs,
    sink: &'a mut Sink<'w>,
    batch: Vec<u8>,
    bases: Vec<u8>,
}

impl Printer<'_, '_> {
    fn fasta(&mut self, id: u64, span: Range<usize>, links: &[Link]) -> Result<(), Error> {
        self.field(b">", id);
        self.tags(b' ', span.clone());
        for &(from, to) in links {
            self.field(&[b' ', b'L', b':', sign(from), b':'], to.id);
            self.batch.extend_from_slice(&[b':', sign(to)]);
        }
        self.batch.push(b'\n');
        self.sequence(span)?;
        self.batch.push(b'\n');
        Ok(())
    }

    fn gfa(&mut self, id: u64, span: Range<usize>, links: &[Link]) -> Result<(), Error> {
        self.field(b"S\t", id);
        self.batch.push(b'\t');
        self.sequence(span.clone())?;
        self.tags(b'\t', span);
        self.batch.push(b'\n');
        // In GFA a link implies its twin on the other strand, so only the lesser is written.
        for &(from, to) in links.iter().filter(|&&(from, to)| from <= to.flip()) {
            self.field(b"L\t", from.id);
            self.field(&[b'\t', sign(from), b'\t'], to.id);
            self.field(&[b'\t', sign(to), b'\t'], self.kmers.k() as u64 - 1);
            self.batch.extend_from_slice(b"M\n");
        }
        Ok(())
    }

    /// The length, the total support, and the mean support rounded half up to one decimal.
    fn tags(&mut self, separator: u8, span: Range<usize>) {
        let count = span.len() as u128;
        let nodes = self.unitigs.paths.nodes(span.clone());
        let total: u128 = nodes.map(|node| u128::from(self.kmers.support(node))).sum();
        let tenths = (20 * total + count) / (2 * count);

        self.batch.push(separator);
        self.field(b"LN:i:", (span.len() + self.kmers.k() - 1) as u64);
        self.batch.push(separator);
        self.batch.extend_from_slice(b"KC:i:");
        self.batch.extend_from_slice(itoa::Buffer::new().format(total).as_bytes());
        self.batch.push(separator);
        self.field(b"km:f:", (tenths / 10) as u64);
        self.field(b".", (tenths % 10) as u64);
    }

    /// Spells every kth node and the last, since the nodes between them have no other bases.
    fn sequence(&mut self, span: Range<usize>) -> Result<(), Error> {
        let k = self.kmers.k();
        let mut spelled = span.start;
        while spelled < span.end + k - 1 {
            let at = spelled.min(span.end - 1);
            self.bases.clear();
            for word in self.kmers.bases(self.unitigs.paths.node(at)) {
                self.bases.extend_from_slice(&word.to_be_bytes());
            }
            let start = self.batch.len();
            packed::push_letters(&self.bases, k, &mut self.batch);
            self.batch.drain(start..start + spelled - at);
            spelled = at + k;
            self.sink.drain_if_full(&mut self.batch)?;
        }
        Ok(())
    }

    fn field(&mut self, prefix: &[u8], number: u64) {
        self.batch.extend_from_slice(prefix);
        push_integer(number, &mut self.batch);
    }
}

fn sign(unitig: Oriented) -> u8 {
    if unitig.is_reverse { b'-' } else { b'+' }
}
