//! Finds the most frequent long k-mer of some files, and gives up after a minute.
//!
//! usage: repeats K READS...

use std::{
    error::Error,
    time::{Duration, Instant},
};

use lomex_extract::{Extractor, Pattern, Support, Thresholds};

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args().skip(1);
    let k = args.next().ok_or("usage: repeats K READS...")?.parse()?;
    lomex_extract::tune_allocator();

    let deadline = Instant::now() + Duration::from_secs(60);
    let extractor = Extractor::builder(Pattern::for_k(k)?)
        .thresholds(Thresholds::default().with_min_count(5))
        .cancel_when(move || Instant::now() > deadline)
        .build()?;

    let (mut best, mut most) = (Vec::new(), Support::from(0));
    let summary = extractor.for_each_kmer(args, |kmer, support| {
        if support > most {
            (best, most) = (kmer.to_vec(), support);
        }
        Ok(())
    })?;
    println!("{}\t{most}\tof {} k-mers", String::from_utf8(best)?, summary.kmers());
    Ok(())
}
