//! The `lomex` binary, driven as a user would drive it.

mod advice;
mod extract;
mod failure;
mod outputs;
mod reads;
mod resources;
mod resume;
mod sandbox;
mod sets;
mod verify;
