//! RPCs and actions (RFC 8040 section 3.6).

use axum::http::StatusCode;

use super::media::Encoding;
use super::read::absent;
use super::reply::{Head, Outcome, Refusal, send_nodes};
use super::{Call, subscriptions};
use crate::codec::{Mode, json, xml};
use crate::data::{Content, Draft, Error, Layer, Node, Path, Resource, Scope, Tag};
use crate::datastore::{Commit, Request, Target};
use crate::models::Capability;
use crate::schema::builtin::SESSION_MODULES;
use crate::schema::{NodeId, Schema};
use crate::service::Service;
use crate::subscriptions::model::Operation;

/// The modules of NETCONF's own operations, most of which need a session or have a method that does their work.
const PROTOCOL_MODULES: [&str; 5] =
    ["ietf-netconf", "ietf-netconf-nmda", "ietf-netconf-monitoring", "notifications", "yangd-operations"];
/// Those that need no session. A client of `/restconf/ds` cannot do without most of them.
const OFFERED: [&str; 6] = ["commit", "cancel-commit", "discard-changes", "validate", "copy-config", "get-schema"];

pub fn invoke(mut call: Call, resource: &Resource) -> Outcome {
    let (schema, id) = (call.schema(), resource.path().schema());
    let path = resource.locate(schema, &call.service.datastore.snapshot().running);
    call.request.operation = &schema[id].name;
    let offer = &call.service.library.offer;
    offer.require_operation(&schema[schema[id].module].name, &schema[id].name)?;
    call.request.authorize(&path)?;
    if !is_offered(&call.request, id) {
        let message =
            format!("\"{}\" is for NETCONF sessions; here, use the methods of /restconf/data", schema[id].name);
        return Err(Error::new(Tag::OperationNotSupported, message).into());
    }
    let input = input(&call, resource).and_then(|draft| Ok(draft.into_node(schema, &path)?));
    if let Some(operation) = Operation::of(&call.request, id) {
        return subscriptions::run(call, operation, id, input);
    }
    let input = input?;
    let output = match is_protocol(schema, id) {
        true if schema[id].name == "get-schema" => return get_schema(call, &input),
        true => on_datastores(&call.request, call.service, &schema[id].name, &input)
            .map(|()| None)
            .map_err(Refusal::of_write)?,
        false => Some(call.request.invoke(&path, input).map_err(|error| refusal(schema, &path, error))?),
    };
    let Some(output) = output.filter(|output| !output.children().is_empty()) else {
        call.outlet.begin(Head::new(StatusCode::NO_CONTENT));
        return Ok(());
    };
    let out = call.outlet.begin(Head::new(StatusCode::OK).encoded(call.encoding));
    Ok(send_nodes(out, call.service, call.encoding, false, |visitor| output.visit(schema, Scope::Stored, visitor))?)
}

pub fn is_offered(request: &Request, operation: NodeId) -> bool {
    let schema = request.schema();
    if SESSION_MODULES.contains(&schema[schema[operation].module].name.as_str()) {
        return request.has_application_for(operation) || !schema[schema[operation].module].is_own;
    }
    !is_protocol(schema, operation) || OFFERED.contains(&schema[operation].name.as_str())
}

fn is_protocol(schema: &Schema, operation: NodeId) -> bool {
    PROTOCOL_MODULES.contains(&schema[schema[operation].module].name.as_str())
}

fn input(call: &Call, operation: &Resource) -> Result<Draft, Refusal> {
    let schema = call.schema();
    let empty = Draft::new(schema.input(operation.path().schema()), Content::Children(Vec::new()));
    if !call.has_body() || call.body.trim_ascii() == b"{}" {
        return Ok(empty);
    }
    let mut body = call.open_body()?;
    let in_protocol = |error: Error| {
        if error.layer == Layer::Application { error.in_layer(Layer::Protocol) } else { error }
    };
    let draft = body.payload.decode(schema, Mode::Data, &operation.child(schema, &empty)).map_err(in_protocol)?;
    body.finish()?;
    Ok(draft)
}

fn refusal(schema: &Schema, operation: &Path, error: Error) -> Refusal {
    match &error.path {
        Some(owner)
            if error.tag == Tag::DataMissing && owner.len() + 1 == operation.len() && owner.covers(operation) =>
        {
            absent(schema, owner)
        }
        _ => error.into(),
    }
}

fn get_schema(mut call: Call, input: &Node) -> Outcome {
    let parameter = |name: &str| input.text(call.schema(), name).filter(|text| !text.is_empty());
    if parameter("format").is_some_and(|format| format != "ietf-netconf-monitoring:yang") {
        return Err(Refusal::invalid("schemas are offered in the format \"yang\" alone").into());
    }
    let missing = || Refusal::new(StatusCode::BAD_REQUEST, Tag::MissingElement, "get-schema needs its \"identifier\"");
    let text = call.service.library.text(parameter("identifier").ok_or_else(missing)?, parameter("version"))?;
    let module = &call.schema()[call.schema()[input.schema].module];
    let output = match call.encoding {
        Encoding::Xml => format!("<output xmlns=\"{}\"><data>{}</data></output>", module.namespace, xml::escape(&text)),
        Encoding::Json => format!(r#"{{"{}:output":{{"data":{}}}}}"#, module.name, json::quote(&text)),
    };
    call.send_text(Head::new(StatusCode::OK), &output)
}

fn on_datastores(request: &Request, service: &Service, name: &str, input: &Node) -> Result<(), Error> {
    let (schema, offer) = (request.schema(), &service.library.offer);
    let parameter = |name: &str| input.child(schema.descend(input.schema, name)?);
    let datastore = |name: &str| {
        let chosen = match parameter(name).map(Node::children) {
            Some([only]) => Target::named(&schema[only.schema].name),
            _ => None,
        };
        let or_url = if service.urls.is_some() { ", or a url" } else { "" };
        let message = format!("\"{name}\" must hold one of running, candidate and startup{or_url}");
        let target = chosen.ok_or_else(|| Error::new(Tag::InvalidValue, message).in_layer(Layer::Protocol))?;
        offer.require_datastore(target, name == "target").map(|()| target)
    };
    // Without a folder the schema has no `url`.
    let file = |name: &str| {
        let url = parameter(name).filter(|place| place.children().len() == 1)?.text(schema, "url")?;
        Some(service.urls.as_ref()?.file(request, url))
    };
    let persist_id = input.text(schema, "persist-id");
    if persist_id.is_some() {
        offer.require(&[Capability::ConfirmedCommit11], "persist-id")?;
    }
    match name {
        "commit" if ["confirmed", "confirm-timeout", "persist"].iter().any(|name| parameter(name).is_some()) => {
            Err(Error::new(Tag::OperationNotSupported, "a confirmed commit needs a NETCONF session"))
        }
        "commit" => request
            .with_comment(input.text(schema, "yangd-history:comment"))
            .commit(Commit { confirmed: None, persist_id: persist_id.map(str::to_owned) }),
        "cancel-commit" => request.cancel_commit(persist_id),
        "discard-changes" => request.discard_changes(),
        "validate" => file("source").map_or_else(|| request.validate(datastore("source")?), |file| file?.validate()),
        _ => match (file("source").transpose()?, file("target").transpose()?) {
            (None, None) => request.copy(datastore("source")?, datastore("target")?),
            (None, Some(target)) => target.save_datastore(datastore("source")?),
            (Some(source), None) => source.copy_to(datastore("target")?),
            (Some(source), Some(target)) => target.save_copy_of(&source),
        },
    }
}
