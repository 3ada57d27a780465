//! Mend sequencing errors in reads by their short k-mer spectrum.
