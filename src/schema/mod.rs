//! YANG text to an immutable compiled schema, whose parts are named by small integers.

pub mod builtin;
mod model;
mod node;
pub mod types;

pub use model::{Annotation, AnnotationId, Identity, IdentityId, Module, ModuleId, Schema, Source};
pub use node::{Condition, DefaultDeny, Kind, Leaf, List, Must, NodeId, Role, SchemaNode, When};
