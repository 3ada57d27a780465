//! Exact counting for any k, to compare with: writes the k-mers seen at least LEAST times.
//!
//! usage: exact K LEAST raw|polished READS...
//!
//! KMC stops at k = 256 and cannot take lomex's mended reads. This holds 16 bytes a window, and
//! tells k-mers apart by a 64-bit fingerprint, which is exact for all practical purposes.

use std::io::{self, BufWriter, Write};

use anyhow::bail;
use lomex_polish::Polisher;
use lomex_reads::Reads;
use rayon::prelude::*;

const BASE: u64 = 0x9e37_79b9_7f4a_7c15;
const INVERSE: u64 = 0xf1de_83e1_9937_733d;

/// A random number for each base, in the order A, C, G, T.
const VALUES: [u64; 4] =
    [0x8f1b_bcdc_bfa5_3e0b, 0x243f_6a88_85a3_08d2, 0x1319_8a2e_0370_7344, 0xa409_3822_299f_31d1];

fn main() -> anyhow::Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [k, least, mode, paths @ ..] = &args[..] else {
        bail!("usage: exact K LEAST raw|polished READS...")
    };
    let (k, least): (usize, usize) = (k.parse()?, least.parse()?);

    let (_, parts) =
        Reads::builder().overlap(k - 1).open(paths)?.for_each_batch(Vec::new, |reads, batch| {
            reads.extend(batch.iter().map(<[u8]>::to_ascii_uppercase));
            anyhow::Ok(())
        })?;
    let mut reads: Vec<Vec<u8>> = parts.into_iter().flatten().collect();
    if mode == "polished" {
        let polisher = Polisher::builder(k).learn(&reads)?;
        reads
            .par_iter_mut()
            .for_each_init(|| polisher.mender(), |mender, read| mender.mend(&read.clone(), read));
    }

    let stretches: Vec<&[u8]> =
        reads.iter().flat_map(|read| read.split(|base| !b"ACGT".contains(base))).collect();
    let mut windows = Vec::new();
    for (index, stretch) in stretches.iter().enumerate() {
        windows.extend(
            fingerprints(stretch, k)
                .zip(0_u32..)
                .map(|(print, start)| (print, index as u32, start)),
        );
    }
    windows.par_sort_unstable_by_key(|window| window.0);

    let mut output = BufWriter::with_capacity(1 << 20, io::stdout().lock());
    for copies in windows.chunk_by(|a, b| a.0 == b.0).filter(|copies| copies.len() >= least) {
        let (_, index, start) = copies[0];
        output.write_all(&stretches[index as usize][start as usize..][..k])?;
        writeln!(output, "\t{}", copies.len())?;
    }
    Ok(output.flush()?)
}

/// A rolling polynomial hash of each window, the same on both strands.
fn fingerprints(bases: &[u8], k: usize) -> impl Iterator<Item = u64> {
    let code = |at: usize| usize::from((bases[at] >> 1 ^ bases[at] >> 2) & 3);
    let power = BASE.wrapping_pow(k as u32);
    let (mut forward, mut reverse) = (0_u64, 0_u64);
    (0..bases.len()).filter_map(move |at| {
        forward = forward.wrapping_mul(BASE).wrapping_add(VALUES[code(at)]);
        reverse = reverse.wrapping_add(VALUES[3 - code(at)].wrapping_mul(power));
        if let Some(leaving) = at.checked_sub(k).map(code) {
            forward = forward.wrapping_sub(VALUES[leaving].wrapping_mul(power));
            reverse = reverse.wrapping_sub(VALUES[3 - leaving]);
        }
        reverse = reverse.wrapping_mul(INVERSE);
        (at + 1 >= k).then_some(forward.min(reverse))
    })
}
