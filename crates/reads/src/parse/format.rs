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
        if let Some((format, remedy)) = foreign(head) {
            return Err(Cause::Foreign { format, remedy });
        }
        match Encoding::for_bom(head) {
            Some((encoding, _)) if encoding != UTF_8 => Ok(Self::Utf16(encoding)),
            _ if head.starts_with(bam::MAGIC) => Ok(Self::Bam),
            _ if head.starts_with(b"CRAM") => Err(Cause::Alignments("CRAM")),
            _ if is_sam(head) => Err(Cause::Alignments("SAM")),
            _ => Ok(Self::Text),
        }
    }
}

/// Names a container that reads often come in, and says how to get them out.
fn foreign(head: &[u8]) -> Option<(&'static str, &'static str)> {
    const TAR_MAGIC_OFFSET: usize = 257;
    let tar_magic = head.get(TAR_MAGIC_OFFSET..).unwrap_or_default();
    Some(match head {
        _ if tar_magic.starts_with(b"ustar\0") || tar_magic.starts_with(b"ustar  \0") => {
            ("a tar archive", "unpack it with `tar -xf` and name the files")
        }
        [0x04, 0x22, 0x4d, 0x18, ..] | [0x02, 0x21, 0x4c, 0x18, ..] => {
            ("an lz4 archive", "give `<(lz4 -dc FILE)` instead")
        }
        [b'P', b'K', 3, 4, _, ..] => ("a zip archive", "unpack it with `unzip` and name the files"),
        _ if head.starts_with(b"NCBI.sra") => ("an SRA archive", "convert it with `fasterq-dump`"),
        _ => return None,
    })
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
