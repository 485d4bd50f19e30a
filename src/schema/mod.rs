//! YANG text to an immutable compiled schema, whose parts are named by small integers.

pub mod builtin;
mod compile;
mod load;
mod model;
mod node;
mod problem;
mod syntax;
#[cfg(test)]
mod tests;
mod tree;
pub mod types;
mod waivers;

pub use load::{Loaded, ModuleSet, load};
pub use model::{Annotation, AnnotationId, AnnotationText, Identity, IdentityId, Module, ModuleId, Schema, Source};
pub use node::{
    Condition, DefaultDeny, Extension, Kind, Leaf, List, Must, NodeId, Role, SchemaNode, Status, When, Written,
};

pub use tree::tree;
pub use waivers::{Constraint, Rule, Waiver};
