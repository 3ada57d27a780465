//! Polishing, from the outside.

mod correct;
mod extract;
mod pairs;
mod sample;
mod steps;
