//! Lines of text, built without the formatting machinery.

use crate::Format;

/// A support as it is printed: its whole part and its hundredths.
pub(crate) type Decimal = (u64, u8);

/// Appends a k-mer as FASTA, or for any other format as a line of `tsv`.
#[inline]
pub(crate) fn push(format: Format, kmer: &[u8], support: Decimal, out: &mut Vec<u8>) {
    if format == Format::Fasta {
        out.push(b'>');
        push_decimal(support, out);
        out.push(b'\n');
        out.extend_from_slice(kmer);
    } else {
        out.extend_from_slice(kmer);
        out.push(b'\t');
        push_decimal(support, out);
    }
    out.push(b'\n');
}

#[inline]
fn push_decimal((whole, hundredths): Decimal, out: &mut Vec<u8>) {
    push_integer(whole, out);
    if hundredths != 0 {
        out.extend_from_slice(&[b'.', b'0' + hundredths / 10]);
        if hundredths % 10 != 0 {
            out.push(b'0' + hundredths % 10);
        }
    }
}

#[inline]
pub(crate) fn push_integer(number: u64, out: &mut Vec<u8>) {
    // Most supports have one or two digits, which need no copy of variable length.
    match number {
        0..10 => out.push(b'0' + number as u8),
        10..100 => out.extend_from_slice(&[b'0' + number as u8 / 10, b'0' + number as u8 % 10]),
        _ => out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
    }
}
