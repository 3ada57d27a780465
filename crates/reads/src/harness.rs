//! Drives the splitter without files or threads, for property tests and fuzzing.

use crate::{
    Batch, Error,
    parse::{Guess, Parser},
};

/// The pieces of a file, or the message for its fault.
pub type Outcome = Result<Vec<Vec<u8>>, String>;

/// Splits chunks in order, as one thread does, or each from a guess, as a waiting thread does.
pub fn split<'a>(chunks: impl Iterator<Item = &'a [u8]>, overlap: usize, guess: bool) -> Outcome {
    let (mut parser, mut batch, mut pieces) = (Parser::new(overlap), Batch::default(), Vec::new());
    for chunk in chunks.map(Some).chain([None]) {
        batch.reset(0);
        let result = match chunk {
            Some(chunk) => {
                let guess = if guess { Guess::split(chunk, overlap, &mut batch) } else { None };
                parser.feed(chunk, guess, &mut batch)
            }
            None => parser.finish(&mut batch),
        };
        result
            .map_err(|cause| Error::new("file".as_ref(), cause).at(parser.place()).to_string())?;
        pieces.extend(batch.iter().map(<[u8]>::to_vec));
    }
    Ok(pieces)
}

/// Panics if chunk boundaries or guesses change the pieces or the fault. Returns the outcome.
pub fn assert_boundaries_do_not_matter(file: &[u8], chunk_size: usize, overlap: usize) -> Outcome {
    let sorted = |mut pieces: Vec<_>| {
        pieces.sort();
        pieces
    };
    let whole = split([file].into_iter(), overlap, false);
    assert_eq!(split(file.chunks(chunk_size), overlap, false), whole);
    let guessed = split(file.chunks(chunk_size), overlap, true);
    assert_eq!(guessed.map(sorted), whole.clone().map(sorted));
    whole
}
