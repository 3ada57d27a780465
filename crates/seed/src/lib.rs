//! Spaced seed patterns, packed bases and canonical spaced k-mers.
