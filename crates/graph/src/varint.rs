//! Numbers at seven bits a byte, for data that never leaves the process.

const MORE: u8 = 0x80;

#[inline]
pub(crate) fn push(mut number: u64, out: &mut Vec<u8>) {
    while number >= MORE.into() {
        out.push(number as u8 | MORE);
        number >>= 7;
    }
    out.push(number as u8);
}

/// The same for many, of which none is above `most`.
#[inline]
pub(crate) fn push_all(numbers: impl Iterator<Item = u64>, most: u64, out: &mut Vec<u8>) {
    match most < MORE.into() {
        true => out.extend(numbers.map(|number| number as u8)),
        false => numbers.for_each(|number| push(number, out)),
    }
}

/// Removes the number that `bytes` starts with.
#[inline]
pub(crate) fn take(bytes: &mut &[u8]) -> u64 {
    let (mut number, mut shift) = (0, 0);
    while let Some(&byte) = bytes.split_off_first() {
        number |= u64::from(byte & !MORE) << shift;
        if byte < MORE {
            break;
        }
        shift += 7;
    }
    number
}

/// The size of the number that `bytes` starts with.
#[inline]
pub(crate) fn size(bytes: &[u8]) -> usize {
    1 + bytes.iter().take_while(|&&byte| byte >= MORE).count()
}
