//! The compacted de Bruijn graph of k-mers of any length.
