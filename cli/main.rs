//! The `lomex` command.

fn main() {}
