//! Polishing, from the outside.

mod assemble;
mod choice;
mod correct;
mod extract;
mod oddities;
mod pairs;
mod resume;
mod sample;
mod steps;
