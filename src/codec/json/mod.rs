//! Reading and writing JSON, as RFC 7951 and RFC 7952 have it.

mod encoder;
mod error;
mod escape;
mod reader;
#[cfg(test)]
mod tests;

pub use encoder::Encoder;
pub use error::error_object;
pub use escape::{push_string, quote};
pub use reader::{Reader, Token};
