//! From a URL to the name of a file in the folder.

use std::fmt;

use percent_encoding::percent_decode_str;

use crate::data::{Error, Info, Layer, Tag};
use crate::schema::types::{quoted, trim};

const LONGEST: usize = 255;

/// One component of a path, which is neither hidden nor a way up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileName(String);

impl FileName {
    /// Takes `file:///NAME`, the other spellings of RFC 8089, and the `file://NAME` of RFC 6241's examples.
    pub fn of_url(url: &str) -> Result<Self, Error> {
        let url = trim(url);
        let refuse = |tag, problem: &str| {
            let message = format!("{} {problem}; write file:///NAME for a file in the server's --url-dir", quoted(url));
            Err(Error::new(tag, message).in_layer(Layer::Protocol).with(Info::BadElement("url".into())))
        };
        let rest = match url.split_once(':') {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("file") => rest,
            Some(_) => return refuse(Tag::OperationNotSupported, "has another scheme than file"),
            None => return refuse(Tag::InvalidValue, "has no scheme"),
        };
        let path = ["//localhost/", "///", "//", "/"].iter().find_map(|start| rest.strip_prefix(start)).unwrap_or(rest);
        let Ok(name) = percent_decode_str(path).decode_utf8() else { return refuse(Tag::InvalidValue, "is not UTF-8") };
        let problem = match () {
            () if path.contains(['?', '#']) => "has a query or a fragment",
            () if name.contains(['/', '\\']) => "names a host or a folder",
            () if name.is_empty() => "names no file",
            () if name.starts_with('.') => "has a name that starts with a dot",
            () if name.contains(char::is_control) => "has a control character",
            () if name.len() > LONGEST => "has a name of more than 255 bytes",
            () => return Ok(Self(name.into_owned())),
        };
        refuse(Tag::InvalidValue, problem)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for FileName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "file:///{}", self.0)
    }
}
