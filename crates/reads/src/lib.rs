//! Read FASTA, FASTQ and BAM as people have them, in parallel and in bounded memory.
