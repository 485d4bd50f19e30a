//! What the fuzz targets in `fuzz/` run, and `cargo test` replays. Each function takes any bytes, and panics if yangd
//! breaks a promise on them. `docs/fuzzing.md` lists the promises.

mod clone;
mod documents;
mod framing;
mod history;
mod lenient;
mod like;
mod model;
mod path;
mod pattern;
mod server;
mod session;
#[cfg(test)]
mod tests;
mod xpath;
mod yang;

pub use clone::clone;
pub use documents::json;
pub use framing::framing;
pub use history::history;
pub use lenient::lenient;
pub use like::like;
pub use path::path;
pub use pattern::pattern;
pub use session::xml;
pub use xpath::xpath;
pub use yang::yang;

use crate::limits::Limits;

/// The parts of an input that `mark` separates.
fn split<'a>(input: &'a [u8], mark: &'a str) -> impl Iterator<Item = &'a [u8]> {
    let mut start = 0;
    let ends = memchr::memmem::find_iter(input, mark).chain([input.len()]);
    ends.map(move |end| &input[std::mem::replace(&mut start, end + mark.len())..end])
}

/// With so little counted work allowed, a slow run points to work that no limit counts.
fn limits() -> Limits {
    Limits { xpath_work: 100_000, schema_nodes: 20_000, ..Limits::default() }
}
