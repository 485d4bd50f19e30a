//! YANG text to an immutable compiled schema, whose parts are named by small integers.

pub mod builtin;
mod children;
mod compile;
mod description;
mod load;
mod model;
mod node;
mod problem;
mod removal;
mod syntax;
#[cfg(test)]
mod tests;
mod thin;
mod tree;
pub mod types;
mod waivers;

pub use description::Description;
pub use load::{Listed, Loaded, ModuleSet, load, load_listed};
pub use model::{Annotation, AnnotationId, AnnotationText, Identity, IdentityId, Module, ModuleId, Schema, Source};
pub use node::{
    Condition, DefaultDeny, Definition, Extension, Kind, Leaf, List, Must, NodeId, Role, SchemaNode, Status, When,
    Written,
};
pub use problem::{LoadError, Problem};
pub use removal::Removal;

pub use syntax::{File, Keyword, declared_name, is_date, is_identifier, parse};
pub use thin::Thin;
pub use tree::tree;
pub use waivers::{Constraint, Rule, Waiver};
