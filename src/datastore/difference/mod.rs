//! What differs between two configurations, told as a YANG Patch (RFC 8072) or for people.
//!
//! Two trees give their changes by [`crate::data::diff`], and two views by [`between`]. Either become [`edits`], which go
//! into a message by [`fill_patch`] or stand alone as a [`Document`].

mod document;
mod edits;
mod message;
mod narrow;
mod order;
mod readable;
mod side;
mod spelling;
mod suspects;
mod views;

pub use document::Document;
pub use edits::{Edit, Form, edits};
pub use message::{fill_patch, holding};
pub use narrow::narrowed;
pub use order::is_placed;
pub use readable::write_readable;
pub use side::Side;
pub use spelling::is_respelling;
pub use suspects::{selected_differently, suspects, where_state_shows};
pub use views::between;
