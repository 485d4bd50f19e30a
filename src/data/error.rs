//! Why a request was refused, in the terms of NETCONF's `rpc-error`, which RESTCONF shares.

use std::ops::{Deref, DerefMut};

use super::{Element, Path};
use crate::schema::ModuleId;

/// Beyond this many errors a request is given up, since each costs far more than the node that drew it.
pub const MAX_ERRORS: usize = 1000;
/// Bytes in a message, and in a name in `error-info`. Either may repeat input of any length.
const LONGEST_MESSAGE: usize = 8 << 10;
const LONGEST_NAME: usize = 2 << 10;

/// Boxed, so that results stay small on the good path.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Box<ErrorKind>);

#[derive(Clone, Debug, PartialEq)]
pub struct ErrorKind {
    pub layer: Layer,
    pub tag: Tag,
    pub app_tag: Option<String>,
    pub path: Option<Path>,
    /// What was wrong, and what would be right.
    pub message: String,
    pub info: Vec<Info>,
}

/// `error-type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    Rpc,
    Protocol,
    Application,
}

/// One child of `error-info`.
#[derive(Clone, Debug, PartialEq)]
pub enum Info {
    BadElement(String),
    BadAttribute(String),
    BadNamespace(String),
    SessionId(u32),
    /// RFC 7950 section 15.6.
    MissingChoice(String),
    /// RFC 7950 section 15.1.
    NonUnique(Path),
    /// A node that both a private candidate and running have changed.
    Conflict(Path),
    Other(Element),
    /// A container with one leaf, which in JSON is a number.
    Number {
        module: ModuleId,
        container: String,
        leaf: &'static str,
        value: u32,
    },
}

macro_rules! tags {
    ($($variant:ident = $text:literal,)*) => {
        /// The `error-tag` values of RFC 6241 appendix A.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Tag {
            $(#[doc = concat!("`", $text, "`")] $variant,)*
        }

        impl Tag {
            /// The tag as it is sent.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }

            pub(crate) fn named(text: &str) -> Option<Self> {
                match text {
                    $($text => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

tags! {
    InUse = "in-use",
    InvalidValue = "invalid-value",
    TooBig = "too-big",
    MissingAttribute = "missing-attribute",
    BadAttribute = "bad-attribute",
    UnknownAttribute = "unknown-attribute",
    MissingElement = "missing-element",
    BadElement = "bad-element",
    UnknownElement = "unknown-element",
    UnknownNamespace = "unknown-namespace",
    AccessDenied = "access-denied",
    LockDenied = "lock-denied",
    ResourceDenied = "resource-denied",
    RollbackFailed = "rollback-failed",
    DataExists = "data-exists",
    DataMissing = "data-missing",
    OperationNotSupported = "operation-not-supported",
    OperationFailed = "operation-failed",
    MalformedMessage = "malformed-message",
}

impl Layer {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Rpc => "rpc",
            Self::Protocol => "protocol",
            Self::Application => "application",
        }
    }
}

impl Error {
    /// In the application layer, unless the tag belongs to another.
    pub fn new(tag: Tag, message: impl Into<String>) -> Self {
        let layer = match tag {
            Tag::MalformedMessage => Layer::Rpc,
            Tag::LockDenied | Tag::InUse | Tag::OperationNotSupported => Layer::Protocol,
            _ => Layer::Application,
        };
        Self(Box::new(ErrorKind {
            layer,
            tag,
            app_tag: None,
            path: None,
            message: abridged(message.into(), LONGEST_MESSAGE),
            info: Vec::new(),
        }))
    }

    pub fn at(mut self, path: Path) -> Self {
        self.path = Some(path);
        self
    }

    pub fn in_layer(mut self, layer: Layer) -> Self {
        self.layer = layer;
        self
    }

    pub fn with_app_tag(mut self, app_tag: impl Into<String>) -> Self {
        self.app_tag = Some(app_tag.into());
        self
    }

    pub fn with(mut self, mut info: Info) -> Self {
        if let Info::BadElement(name) | Info::BadAttribute(name) | Info::BadNamespace(name) = &mut info {
            *name = abridged(std::mem::take(name), LONGEST_NAME);
        }
        self.info.push(info);
        self
    }
}

impl Deref for Error {
    type Target = ErrorKind;

    fn deref(&self) -> &ErrorKind {
        &self.0
    }
}

impl DerefMut for Error {
    fn deref_mut(&mut self) -> &mut ErrorKind {
        &mut self.0
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Leaves out the middle, since a message says where at its start and what to do at its end.
fn abridged(text: String, most: usize) -> String {
    if text.len() <= most {
        return text;
    }
    let (head, tail) = (text.floor_char_boundary(most / 2), text.ceil_char_boundary(text.len() - most / 2));
    format!("{}...{}", &text[..head], &text[tail..])
}
