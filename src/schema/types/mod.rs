//! Compiled types, and values checked against them.

mod model;

pub use model::{Base, Canonical, IntKind, LeafType, Member, Range, Reference, Restriction, Value};
