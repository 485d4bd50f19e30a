//! Which resource a URL names, and what may be asked of it.

use axum::http::Method;
use percent_encoding::percent_decode_str;

use super::media::Encoding;
use super::reply::Refusal;
use super::stream;
use crate::data::{Resource, Tag};
use crate::datastore::{Datastore, Source};
use crate::schema::types::quoted;
use crate::schema::{Kind, Role, Schema};

pub const READ_ONLY: &str = "GET, HEAD, OPTIONS";

pub enum Route {
    Api,
    Operations,
    LibraryVersion,
    Schema {
        name: String,
        revision: Option<String>,
    },
    /// A node of the compiled schema, by its path.
    Outline(String),
    Stream(String, Encoding),
    /// The notifications of a dynamic subscription, by its locator.
    Subscription(String),
    /// An RPC or an action.
    Operation(Resource),
    /// A datastore, or data in it.
    Data(Source, Resource),
}

impl Route {
    pub fn of(datastore: &Datastore, path: &str) -> Result<Self, Refusal> {
        let schema = &*datastore.schema;
        let (top, below_top) = split(path.strip_prefix('/').unwrap_or(path));
        let (second, rest) = split(below_top);
        let route = match (top, second, rest) {
            ("restconf", "", "") => Some(Self::Api),
            ("restconf", "yang-library-version", "") => Some(Self::LibraryVersion),
            ("restconf", "operations", "") => Some(Self::Operations),
            ("restconf", "operations", _) => Some(Self::rpc(schema, rest)?),
            ("restconf", "data", _) => Some(Self::data(schema, Source::Unified, rest)?),
            ("restconf", "ds", _) => {
                let (name, rest) = split(rest);
                Some(Self::data(schema, source(datastore, name)?, rest)?)
            }
            ("yang", file, "") => Self::schema(file),
            ("schema", ..) => Some(Self::Outline(percent_decode_str(below_top).decode_utf8_lossy().into_owned())),
            ("streams", name, "") => {
                stream::named(datastore, name).map(|(name, encoding)| Self::Stream(name, encoding))
            }
            ("restconf", "subscriptions", locator) => Some(Self::Subscription(locator.to_owned())),
            _ => None,
        };
        route.ok_or_else(|| {
            let advice = "data is under /restconf/data, and RPCs under /restconf/operations";
            Refusal::not_found(format!("there is no resource {}; {advice}", quoted(path)))
        })
    }

    /// As the `Allow` header has them.
    pub fn methods(&self, schema: &Schema) -> &'static str {
        let resource = match self {
            Self::Operation(_) => return "OPTIONS, POST",
            Self::Data(Source::Unified | Source::Config(_), resource) => resource,
            _ => return READ_ONLY,
        };
        let node = &schema[resource.path().schema()];
        match node.kind {
            Kind::Root => "GET, HEAD, OPTIONS, PATCH, POST, PUT",
            _ if node.role != Role::Config => READ_ONLY,
            Kind::Container { .. } | Kind::List(_) => "DELETE, GET, HEAD, OPTIONS, PATCH, POST, PUT",
            _ => "DELETE, GET, HEAD, OPTIONS, PATCH, PUT",
        }
    }

    pub fn explain_methods(&self, methods: &str) -> String {
        let subject = match self {
            Self::Data(Source::Intended | Source::Operational | Source::FactoryDefault, _) => {
                "this datastore is read-only, and"
            }
            Self::Data(..) if methods == READ_ONLY => "this is state data, which",
            Self::Operation(_) => "this is an operation, which",
            _ => "this resource",
        };
        format!("{subject} takes only {methods}")
    }

    /// The query parameters that go with `method`.
    pub fn parameters(&self, method: &Method) -> &'static [&'static str] {
        match (self, method) {
            (Self::Api, _) => &["depth", "fields"],
            (Self::Outline(path), _) if path.is_empty() => &["find", "module"],
            (Self::Stream(..), _) => &["filter", "start-time", "stop-time"],
            (Self::Data(Source::Operational, _), _) => &["content", "depth", "fields", "with-defaults", "with-origin"],
            (Self::Data(..), &Method::GET | &Method::HEAD) => &["content", "depth", "fields", "with-defaults"],
            (Self::Data(_, resource), &Method::PUT) if resource.path().is_empty() => &[],
            (Self::Data(..), &Method::POST | &Method::PUT) => &["insert", "point"],
            _ => &[],
        }
    }

    fn rpc(schema: &Schema, text: &str) -> Result<Self, Refusal> {
        let resource = resource(schema, text)?;
        match (resource.path().len(), &schema[resource.path().schema()].kind) {
            (1, Kind::Operation) => Ok(Self::Operation(resource)),
            _ => Err(Refusal::not_found(format!(
                "{} is not an RPC; data and actions are under /restconf/data",
                quoted(text)
            ))),
        }
    }

    fn data(schema: &Schema, source: Source, text: &str) -> Result<Self, Refusal> {
        let resource = resource(schema, text)?;
        let node = &schema[resource.path().schema()];
        let is = |what: &str| format!("\"{}\" is {what}", node.name);
        match (&node.kind, source) {
            (Kind::Notification, _) => Err(Refusal::not_found(is("a notification; /streams/NETCONF has those"))),
            (Kind::Operation, _) if resource.path().len() == 1 => {
                Err(Refusal::not_found(is("an RPC; those are under /restconf/operations")))
            }
            (Kind::Operation, Source::Unified | Source::Operational) => Ok(Self::Operation(resource)),
            (Kind::Operation, _) => {
                Err(Refusal::not_allowed(is("an action; invoke it on the operational datastore"), ""))
            }
            _ => Ok(Self::Data(source, resource)),
        }
    }

    fn schema(file: &str) -> Option<Self> {
        let file = percent_decode_str(file).decode_utf8().ok()?;
        let stem = file.strip_suffix(".yang")?;
        let (name, revision) = stem.split_once('@').map_or((stem, None), |(name, at)| (name, Some(at)));
        Some(Self::Schema { name: name.to_owned(), revision: revision.map(str::to_owned) })
    }
}

/// The data's own path, in a text that may be all of a URL such as `Location` gives.
pub fn below_datastore(text: &str) -> &str {
    let path = text.strip_prefix("https://").map_or(text.strip_prefix('/').unwrap_or(text), |url| split(url).1);
    match path.strip_prefix("restconf/").map(split) {
        Some(("data", rest)) => rest,
        Some(("ds", rest)) => split(rest).1,
        _ => text,
    }
}

fn resource(schema: &Schema, text: &str) -> Result<Resource, Refusal> {
    Resource::parse(schema, text).map_err(|error| match error.tag {
        Tag::UnknownElement => Refusal::not_found(error.message.clone()),
        _ => error.into(),
    })
}

fn source(datastore: &Datastore, name: &str) -> Result<Source, Refusal> {
    let source = Source::named(&percent_decode_str(name).decode_utf8_lossy()).ok_or_else(|| {
        let known = "ietf-datastores:running, and likewise candidate, intended and operational";
        Refusal::not_found(format!("there is no datastore {}; there are {known}", quoted(name)))
    })?;
    if let Source::Config(target) = source {
        datastore.snapshot().root(target).map_err(|error| Refusal::not_found(error.message.clone()))?;
    }
    Ok(source)
}

fn split(path: &str) -> (&str, &str) {
    path.split_once('/').unwrap_or((path, ""))
}
