//! Compiled types, and values checked against them.

mod canonical;
mod doubt;
mod error;
pub mod foreign;
mod identity;
mod instance;
mod model;
mod number;
mod pattern;
mod prefixes;
mod read;
#[cfg(test)]
mod tests;
mod value;
mod xpath_text;

pub use doubt::Doubt;
pub use error::{ValueError, listing, quoted};
pub use identity::allowed as allowed_identities;
pub use instance::{Selector, parse_instance_identifier};
pub use model::{Base, Canonical, IntKind, LeafType, Member, Range, Reference, Restriction};
pub use number::{format_decimal, parse_decimal};
pub use pattern::Pattern;
pub use prefixes::{ModuleNames, Prefixes, foreign_prefix, xml_content, xml_text};
pub use read::{Form, JsonKind, Reading, first_illegal_char, is_noncharacter, is_xml_space, trim};
pub use value::{Text, Value};
