//! A NETCONF and RESTCONF server for any YANG models, to embed in a daemon.
//!
//! The server validates, stores and serves the configuration. The application puts it into effect, reports state and
//! carries out operations.
//!
//! | To | Use |
//! |---|---|
//! | choose modules, listeners, users and storage | [`Server::builder`] |
//! | call a controller | [`Builder::call_home`], [`Server::add_controller`] |
//! | veto or apply changes | [`Builder::participant`], [`Participant`] |
//! | supply state on demand | [`Builder::state`] |
//! | have changes of state pushed to subscribers | [`Builder::watched_state`], [`Handle::state_changed`] |
//! | carry out RPCs and actions | [`Builder::operation`] |
//! | read, edit and send notifications | [`Handle`] |
//! | run many devices | [`Builder::devices`], [`Device`] |
//! | stop | [`Server::shut_down`] |
//!
//! ```
//! use yangd::{Error, ErrorTag, Participant, Server, Transaction};
//!
//! const MODEL: &str = r#"
//!     module fan {
//!       namespace "urn:example:fan";
//!       prefix fan;
//!       container fan {
//!         leaf speed { type uint8; default 1; }
//!         leaf rpm { type uint16; config false; }
//!       }
//!     }"#;
//!
//! struct Fan;
//!
//! impl Participant for Fan {
//!     fn prepare(&self, transaction: &Transaction) -> Result<(), Error> {
//!         match transaction.after().text("fan/speed").as_deref() {
//!             Some("0") => Err(Error::new(ErrorTag::InvalidValue, "too hot to stop")),
//!             _ => Ok(()),
//!         }
//!     }
//! }
//!
//! let server = Server::builder()
//!     .module_text(MODEL)
//!     .ephemeral(true)
//!     .listen("127.0.0.1:0".parse()?)
//!     .participant("/fan:fan", Fan)
//!     .state("/fan:fan/rpm", |_| Ok(r#"{"fan:fan": {"rpm": 900}}"#.into()))
//!     .start()?;
//!
//! let handle = server.handle();
//! handle.edit(r#"{"fan:fan": {"speed": 3}}"#)?;
//! let refusal = handle.edit(r#"{"fan:fan": {"speed": 0}}"#).unwrap_err();
//! assert_eq!(refusal.message(), "too hot to stop");
//!
//! let fan = handle.operational("/fan:fan")?.unwrap();
//! assert_eq!(fan.to_json(), r#"{"fan:fan":{"speed":3,"rpm":900}}"#);
//! server.shut_down();
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Paths and data
//!
//! A path is an instance-identifier as in JSON: `/ietf-interfaces:interfaces/interface[name='eth0']/enabled`.
//! A name needs its module only where it would be ambiguous. [`quote`] writes a key's value. A path given to the
//! [`Builder`] that names nothing suitable fails the start.
//!
//! The server hands over data as [`Data`], and takes it as JSON (RFC 7951) or XML text, which it checks against the
//! model. Applications see only the active view: to them, deactivating a node deletes it.
//!
//! # Threads and failures
//!
//! Handlers are plain blocking code, run on threads of the server's own. One that returns an error, panics or outlasts
//! [`Limits::handler_time`] fails that one request. While 16 calls of a handler hang, further requests that need it
//! are refused at once. Logs go to [`tracing`].

mod auth;
mod call_home;
mod cli;
mod codec;
mod data;
mod datastore;
mod embed;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod host;
mod https;
mod inputs;
mod limits;
mod metrics;
mod models;
mod net;
mod netconf;
mod page;
mod restconf;
mod schema;
mod server;
mod service;
mod ssh;
mod stand_in;
mod subscriptions;
mod text;
mod tls;
mod xpath;

pub use auth::FirstAdmin;
pub use call_home::{Controller, ControllerError};
#[doc(hidden)]
pub use cli::run_command_line;
pub use codec::TypeAnnotations;
pub use data::Tag as ErrorTag;
pub use embed::{Call, Change, ChangeKind, Data, Error, Handle, Participant, StateRequest, Transaction, quote};
pub use limits::Limits;
pub use schema::builtin::ModuleTags;
pub use server::{Builder, Device, Server, ServerError};

/// Has the guide's program compiled with the doctests.
#[cfg(doctest)]
#[doc = include_str!("../docs/guides/embed.md")]
struct EmbeddingGuide;
