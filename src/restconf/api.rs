//! The resources by which a client finds its way: host-meta, the API root, the list of RPCs, and schema text.

use axum::http::{Method, StatusCode, header};

use super::media::Encoding;
use super::reply::{Head, Outcome, Refusal};
use super::{Call, operations};
use crate::codec::namespace::RESTCONF;
use crate::codec::xml::escape_attribute;
use crate::data::Tag;
use crate::schema::types::{listing, quoted};
use crate::schema::{Kind, NodeId};

/// It is served without a login.
pub const HOST_META: &str = "/.well-known/host-meta";
pub const YANG: &str = "application/yang";

const VERSION: &str = "yang-library-version";
const CHILDREN: [&str; 3] = ["data", "operations", VERSION];

pub fn host_meta(method: &Method) -> Result<(Head, String), Refusal> {
    const METHODS: &str = "GET, HEAD, OPTIONS";
    const XRD: &str = "<XRD xmlns='http://docs.oasis-open.org/ns/xri/xrd-1.0'>\
                       <Link rel='restconf' href='/restconf'/></XRD>\n";
    let head = Head::new(StatusCode::OK);
    match *method {
        Method::GET | Method::HEAD => Ok((head.with(header::CONTENT_TYPE, "application/xrd+xml"), XRD.into())),
        Method::OPTIONS => Ok((head.with(header::ALLOW, METHODS), String::new())),
        _ => Err(Refusal::not_allowed(format!("this resource takes only {METHODS}"), METHODS)),
    }
}

pub fn root(mut call: Call) -> Outcome {
    let is_shallow = call.query.depth()? == Some(1);
    let wanted: Vec<&str> = match call.query.text("fields") {
        Some(text) => text.split(';').map(|name| name.trim_start_matches("ietf-restconf:")).collect(),
        None if is_shallow => Vec::new(),
        None => CHILDREN.into(),
    };
    if let Some(name) = wanted.iter().find(|name| !CHILDREN.contains(name)) {
        let message = format!("the fields of the API root are {}, not {}", listing(&CHILDREN), quoted(name));
        return Err(Refusal::invalid(message).into());
    }
    let revision = call.service.library.revision();
    let child = |name: &str| match (call.encoding, name) {
        (Encoding::Xml, VERSION) => format!("<{name}>{revision}</{name}>"),
        (Encoding::Xml, _) => format!("<{name}/>"),
        (Encoding::Json, VERSION) => format!("\"{name}\":\"{revision}\""),
        (Encoding::Json, _) => format!("\"{name}\":{{}}"),
    };
    let children = CHILDREN.into_iter().filter(|name| wanted.contains(name)).map(child).collect();
    send_container(&mut call, "restconf", children)
}

pub fn library_version(mut call: Call) -> Outcome {
    let revision = call.service.library.revision();
    let text = match call.encoding {
        Encoding::Xml => format!("<{VERSION} xmlns=\"{RESTCONF}\">{revision}</{VERSION}>"),
        Encoding::Json => format!("{{\"ietf-restconf:{VERSION}\":\"{revision}\"}}"),
    };
    call.send_text(Head::new(StatusCode::OK), &text)
}

pub fn operations(mut call: Call) -> Outcome {
    let schema = call.schema();
    let offer = &call.service.library.offer;
    let is_rpc = |&&id: &&NodeId| {
        matches!(schema[id].kind, Kind::Operation)
            && operations::is_offered(&call.request, id)
            && !schema.is_hidden(id)
            && offer.require_operation(&schema[schema[id].module].name, &schema[id].name).is_ok()
    };
    let leaf = |&id: &NodeId| {
        let (name, module) = (&schema[id].name, &schema[schema[id].module]);
        match call.encoding {
            Encoding::Xml => format!("<{name} xmlns=\"{}\"/>", escape_attribute(&module.namespace)),
            Encoding::Json => format!("\"{}:{name}\":[null]", module.name),
        }
    };
    let leaves = schema[NodeId::ROOT].data_children().iter().filter(is_rpc).map(leaf).collect();
    send_container(&mut call, "operations", leaves)
}

pub fn schema(call: Call, name: &str, revision: Option<&str>) -> Outcome {
    call.authorize_as("ietf-netconf-monitoring:get-schema")?;
    let library = &call.service.library;
    // The library's URL for a module without a revision has none, whatever other revisions there are.
    let is_undated = || library.texts().any(|text| text.name == name && text.revision.is_empty());
    let text = library.text(name, revision.or_else(|| is_undated().then_some(""))).map_err(|error| {
        match error.tag == Tag::InvalidValue || error.app_tag.is_some() {
            true => Refusal::not_found(error.message.clone()),
            false => error.into(),
        }
    })?;
    let head = Head::new(StatusCode::OK).with(header::CONTENT_TYPE, YANG);
    Ok(call.outlet.begin(head).write_all(text.as_bytes())?)
}

/// A container of ietf-restconf around children that are encoded already.
fn send_container(call: &mut Call, name: &str, children: Vec<String>) -> Outcome {
    let text = match call.encoding {
        Encoding::Xml => format!("<{name} xmlns=\"{RESTCONF}\">{}</{name}>", children.concat()),
        Encoding::Json => format!("{{\"ietf-restconf:{name}\":{{{}}}}}", children.join(",")),
    };
    call.send_text(Head::new(StatusCode::OK), &text)
}
