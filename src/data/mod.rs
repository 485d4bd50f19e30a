//! Instance data: the persistent tree, paths into it, diffs, decoded requests and errors.

mod built;
mod diff;
mod draft;
mod entries;
mod error;
mod layout;
mod markup;
mod meta;
mod node;
mod path;
mod pattern;
#[cfg(any(test, fuzzing))]
pub mod random;
mod record;
mod resource;
mod share;
mod visit;

pub use diff::{Change, ChangeKind, diff, longest_ascending};
pub use draft::{Content, Directives, Draft, Insert, Operation, given_twice};
pub use entries::{Direction, Entries, Place};
pub use error::{Error, Info, Layer, MAX_ERRORS, Tag};
pub use layout::{Body, Node};
pub use markup::{Any, Attribute, Element, Markup};
pub use meta::Meta;
pub use node::Scope;
pub use path::{Key, Path, Step};
pub use pattern::{PathPattern, StepPattern};
pub use record::Record;
pub use resource::{Resource, child_named};
pub use visit::{Marks, Origin, TreeBuilder, Visitor};

pub use crate::schema::types::{Text, Value};
