//! The datastores, and everything that reads or changes them.

pub mod access;
mod counter;
pub mod store;
pub mod validate;
pub mod view;

pub use counter::Counter;
