//! External sorting in bounded memory, with checksummed runs.
