//! Unitigs and their links as text.

use lomex_graph::{Graph, Oriented, Unitig, Walker};

use crate::{Error, Format, sink::Sink, text::push_integer};

type Link = [Oriented; 2];

/// Writes a graph whose weights are rounded supports.
pub(crate) fn write(mut graph: Graph, format: Format, sink: &mut Sink) -> Result<(), Error> {
    graph.number_unitigs().map_err(Error::graph)?;
    let (batch, codes, letters) = Default::default();
    let mut printer = Printer { k: graph.k(), walker: graph.walker(), sink, batch, codes, letters };
    if format == Format::Gfa {
        printer.batch.extend_from_slice(b"H\tVN:Z:1.0\n");
    }
    let mut links = Vec::new();
    for (id, unitig) in (0..).zip(graph.unitigs()) {
        let unitig = unitig.map_err(Error::graph)?;
        graph.links(id, &unitig, &mut links).map_err(Error::graph)?;
        match format {
            Format::Gfa => printer.gfa(id, &unitig, &links)?,
            _ => printer.fasta(id, &unitig, &links)?,
        }
    }
    printer.sink.put(&printer.batch)
}

struct Printer<'a, 'w> {
    k: usize,
    walker: Walker<'a>,
    sink: &'a mut Sink<'w>,
    batch: Vec<u8>,
    codes: Vec<u8>,
    letters: Vec<u8>,
}

impl Printer<'_, '_> {
    fn fasta(&mut self, id: u64, unitig: &Unitig, links: &[Link]) -> Result<(), Error> {
        self.field(b">", id);
        let total = self.walk(unitig, false)?;
        self.tags(b' ', unitig, total);
        for &[from, to] in links {
            self.field(&[b' ', b'L', b':', sign(from), b':'], to.id);
            self.batch.extend_from_slice(&[b':', sign(to)]);
        }
        self.batch.push(b'\n');
        self.walk(unitig, true)?;
        self.batch.push(b'\n');
        Ok(())
    }

    fn gfa(&mut self, id: u64, unitig: &Unitig, links: &[Link]) -> Result<(), Error> {
        self.field(b"S\t", id);
        self.batch.push(b'\t');
        let total = self.walk(unitig, true)?;
        self.tags(b'\t', unitig, total);
        // Without a depth, Bandage divides the total by the bases and not by the k-mers.
        self.mean(b"\tDP:f:", unitig, total);
        self.batch.push(b'\n');
        // In GFA a link implies its twin on the other strand, so only the lesser is written.
        for &[from, to] in links.iter().filter(|&&[from, to]| from <= to.flip()) {
            self.field(b"L\t", from.id);
            self.field(&[b'\t', sign(from), b'\t'], to.id);
            self.field(&[b'\t', sign(to), b'\t'], self.k as u64 - 1);
            self.batch.extend_from_slice(b"M\n");
        }
        Ok(())
    }

    /// Returns the total support, and may spell the bases on the way.
    fn walk(&mut self, unitig: &Unitig, spells: bool) -> Result<u128, Error> {
        let mut total = 0;
        self.walker.start(unitig);
        while let Some((bases, supports)) = self.walker.step().map_err(Error::graph)? {
            total += supports.iter().map(|&support| u128::from(support)).sum::<u128>();
            if spells {
                bases.spell(&mut self.codes, &mut self.letters);
                self.batch.extend_from_slice(&self.letters);
                self.sink.drain_if_full(&mut self.batch)?;
            }
        }
        Ok(total)
    }

    /// The length, the total support and the mean support.
    fn tags(&mut self, separator: u8, unitig: &Unitig, total: u128) {
        self.batch.push(separator);
        self.field(b"LN:i:", unitig.kmers() + self.k as u64 - 1);
        self.batch.push(separator);
        self.batch.extend_from_slice(b"KC:i:");
        self.batch.extend_from_slice(itoa::Buffer::new().format(total).as_bytes());
        self.batch.push(separator);
        self.mean(b"km:f:", unitig, total);
    }

    /// The mean support, rounded half up to one decimal.
    fn mean(&mut self, prefix: &[u8], unitig: &Unitig, total: u128) {
        let count = u128::from(unitig.kmers());
        let tenths = (20 * total + count) / (2 * count);
        self.field(prefix, (tenths / 10) as u64);
        self.field(b".", (tenths % 10) as u64);
    }

    fn field(&mut self, prefix: &[u8], number: u64) {
        self.batch.extend_from_slice(prefix);
        push_integer(number, &mut self.batch);
    }
}

fn sign(unitig: Oriented) -> u8 {
    if unitig.is_reverse { b'-' } else { b'+' }
}
