//! An exact counting quotient filter that grows by itself.
//!
//! A hash table stores each key whole, although the place where it lies already gives away its
//! leading bits. A quotient filter lets those bits, the *quotient*, choose a slot and stores only
//! the *remainder*. Keys of one quotient form a sorted *run*, which earlier runs may push to the
//! right, and rank and select over a few bits per slot find it again. A key seen once takes one
//! slot; a larger count takes as many more as it has digits. The design follows Pandey, Bender,
//! Johnson and Patro, *A General-Purpose Counting Filter* (SIGMOD 2017).
//!
//! The hash is invertible and no bit of it is dropped, so there are no false positives and the
//! keys can be listed again.
//!
//! ```
//! use lomex_cqf::Filter;
//!
//! let mut filter = Filter::<u64>::new(50);
//! filter.add_batch(&[7, 11, 7]);
//! filter.add(11, 1 << 40);
//!
//! assert_eq!(filter.get(7), 2);
//! assert_eq!(filter.get(8), 0);
//! assert_eq!(filter.iter().max(), Some((11, (1 << 40) + 1)));
//! ```
//!
//! [`Filter`] serves one thread. [`Partitioned`] lets many count one stream within a memory limit.

mod cpu;
mod filter;
mod key;
mod mixer;
mod partitioned;
mod table;

pub use filter::Filter;
pub use key::Key;
pub use mixer::Mixer;
pub use partitioned::{Builder, Counts, Inserter, Partition, Partitioned};
