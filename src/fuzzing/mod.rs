//! What the fuzz targets in `fuzz/` run, and `cargo test` replays. Each function takes any bytes, and panics if yangd
//! breaks a promise on them. `docs/fuzzing.md` lists the promises.

mod documents;
mod framing;
mod history;
mod model;
mod path;
mod pattern;
mod server;
mod session;
#[cfg(test)]
mod tests;
mod xpath;
mod yang;

pub use documents::json;
pub use framing::framing;
pub use history::history;
pub use path::path;
pub use pattern::pattern;
pub use session::xml;
pub use xpath::xpath;
pub use yang::yang;

use crate::limits::Limits;

/// With so little counted work allowed, a slow run points to work that no limit counts.
fn limits() -> Limits {
    Limits { xpath_work: 100_000, schema_nodes: 20_000, ..Limits::default() }
}
