//! Prints the consensus k-mers of reads that are in memory, each with its case and first origin.
//!
//! usage: group_reads K < READS, with one read on each line

use std::{
    error::Error,
    io::{self, BufWriter, Read, Write},
};

use lomex_consensus::{Pattern, Thresholds, Voter, group_reads};

fn main() -> Result<(), Box<dyn Error>> {
    let k = std::env::args().nth(1).ok_or("usage: group_reads K < READS")?.parse()?;
    let mut text = String::new();
    io::stdin().read_to_string(&mut text)?;

    let mut voter = Voter::new(Thresholds::default());
    let mut output = BufWriter::new(io::stdout().lock());
    for group in group_reads(text.lines(), &Pattern::for_k(k)?) {
        let consensus = voter.vote(&group);
        for kmer in consensus.kmers() {
            let first = group.origins().next().expect("a group has a window");
            let (support, case) = (kmer.support(), consensus.case());
            writeln!(output, "{kmer}\t{support}\t{case}\t{}:{}", first.read(), first.start())?;
        }
    }
    Ok(output.flush()?)
}
