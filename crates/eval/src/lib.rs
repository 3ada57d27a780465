//! Simulate reads and score extracted k-mers against a reference.
