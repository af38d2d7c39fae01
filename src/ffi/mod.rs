//! The C interface. `include/cusp.h` declares it, and states what each pointer must be.
//!
//! A handle is a `Box`, and a pointer that is only read is a reference. Both are `Option`s, so a null
//! pointer is an error. What is left of `unsafe` is for arrays, strings and callbacks.
#![allow(unsafe_code)]

mod array;
mod controller;
mod costmap;
mod goal;
mod grid;
mod parameters;
mod path;
mod planner;
mod pose;
mod smac;
mod status;
#[cfg(test)]
mod tests;
mod trajectory;
