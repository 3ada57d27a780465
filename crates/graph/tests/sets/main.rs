//! Stored sets, compared with maps of plain strings.

mod damage;
mod model;
mod operations;
mod version1;
