//! Tells the format from the first bytes.

use encoding_rs::{Encoding, UTF_8};

use super::bam;
use crate::Cause;

pub(super) enum Format {
    /// FASTA or FASTQ. Each record says which.
    Text,
    Utf16(&'static Encoding),
    Bam,
}

impl Format {
    /// The bytes that `detect` wants: enough to reach the quality column of most SAM lines.
    pub(super) const HEAD: usize = 1024;

    pub(super) fn detect(head: &[u8]) -> Result<Self, Cause> {
        match Encoding::for_bom(head) {
            Some((encoding, _)) if encoding != UTF_8 => Ok(Self::Utf16(encoding)),
            _ if head.starts_with(bam::MAGIC) => Ok(Self::Bam),
            _ if head.starts_with(b"CRAM") => Err(Cause::Alignments("CRAM")),
            _ if is_sam(head) => Err(Cause::Alignments("SAM")),
            _ => Ok(Self::Text),
        }
    }
}

fn is_sam(head: &[u8]) -> bool {
    let mut lines = head.split(|&byte| byte == b'\n');
    let fields: Vec<_> = lines.next().unwrap_or_default().split(|&byte| byte == b'\t').collect();
    let is_number = |field: &[u8]| !field.is_empty() && field.iter().all(u8::is_ascii_digit);
    match fields[..] {
        // A FASTQ read may have such a name and tags too, but then bases follow.
        [b"@HD" | b"@SQ" | b"@RG" | b"@PG" | b"@CO", _, ..] => {
            lines.next().is_none_or(|line| line.contains(&b'\t'))
                || matches!(fields[1], [b'V', b'N', b':', ..] | [b'S', b'N', b':', ..])
        }
        [[b'>' | b'@' | b'#' | b';' | 0xef, ..], ..] => false,
        [_, flags, _, position, quality, _, ..] => {
            [flags, position, quality].map(is_number) == [true; 3]
        }
        _ => false,
    }
}
