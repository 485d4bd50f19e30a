//! Reading and writing XML and JSON, with no document tree in between.

mod any;
mod decode;
pub mod file;
pub mod json;
pub mod namespace;
mod output;
mod position;
mod relaxng;
mod secrets;
mod style;
#[cfg(test)]
mod tests;
pub mod xml;

pub use any::{to_json as any_as_json, to_markup as any_as_markup, to_xml as any_as_xml};
pub use decode::{Decoder, Mode, Tolerance};
pub use relaxng::relaxng;
pub use secrets::{Excerpt, Secrets};
pub use style::{ANNOTATIONS_MODULE, Protocol, Style, TypeAnnotations};
