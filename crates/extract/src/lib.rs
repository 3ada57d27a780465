//! The lomex pipeline: reads in, long consensus k-mers out, in fixed memory.
