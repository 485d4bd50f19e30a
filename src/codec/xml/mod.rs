//! Reading and writing XML.

mod encoder;
mod error;
mod escape;
mod markup;
mod reader;
mod scope;
mod start_tag;
#[cfg(test)]
mod tests;
mod tokens;
mod verbatim;

pub use encoder::Encoder;
pub use error::{error_fields, path_element};
pub use escape::{escape, escape_attribute};
pub use markup::{drop_layout, element_text, push_markup};
pub use reader::Reader;
pub use start_tag::is_name;
