//! Prints the sequence of each record on a line: `cargo run --example sequences -- FILE...`

use std::{
    env,
    error::Error,
    io::{self, BufWriter, Write},
    process::ExitCode,
};

use lomex_reads::Reads;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

fn main() -> ExitCode {
    print_sequences().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn print_sequences() -> Result<()> {
    // One thread keeps the order, so the pieces of a long record follow each other.
    let reads = Reads::builder().threads(1).open(env::args_os().skip(1))?;
    let (totals, outputs) = reads.for_each_batch(
        || (BufWriter::new(io::stdout()), ""),
        |(output, separator), batch| -> Result<()> {
            for piece in batch.pieces() {
                if piece.starts_record() {
                    output.write_all(separator.as_bytes())?;
                    *separator = "\n";
                }
                output.write_all(piece.sequence())?;
            }
            Ok(())
        },
    )?;
    for (mut output, separator) in outputs {
        output.write_all(separator.as_bytes())?;
        output.flush()?;
    }
    totals.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}
