//! No bytes make the record splitter panic, and chunk boundaries never change what it finds.

#![no_main]

use lomex_reads::harness::assert_boundaries_do_not_matter;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let &[shape, chunk_size, ref body @ ..] = data else { return };
    // The start of a file is held back to tell its format. Padding puts the body past that part,
    // where boundaries have an effect.
    let padding = [b' '; 1024].as_slice();
    let file = match shape % 4 {
        0 => body.to_vec(),
        1 => [padding, body].concat(),
        2 => [b"BAM\x01\0\x04\0\0", padding, body].concat(),
        _ => [b"\xff\xfe", &b" \0".repeat(512)[..], body].concat(),
    };
    if let Ok(pieces) = assert_boundaries_do_not_matter(&file, usize::from(chunk_size) + 1, 30) {
        assert!(pieces.iter().all(|piece| !piece.is_empty()));
        assert!(pieces.iter().flatten().all(|&byte| byte > b' '));
    }
});
