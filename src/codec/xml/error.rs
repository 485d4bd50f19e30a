//! Errors and their paths as XML.

use std::borrow::Cow;

use super::escape::push_declaration;
use super::{element_text, escape};
use crate::codec::output::push;
use crate::codec::{Protocol, namespace};
use crate::data::{Error, Info, Path, Step};
use crate::schema::types::xml_text;
use crate::schema::{Kind, ModuleId, NodeId, Schema};

/// The children of NETCONF's `rpc-error` or of RESTCONF's `error`, in the namespace of whichever encloses them.
pub fn error_fields(schema: &Schema, error: &Error, protocol: Protocol) -> String {
    let mut out = String::new();
    push_field(&mut out, "error-type", "", error.layer.as_str());
    push_field(&mut out, "error-tag", "", error.tag.as_str());
    if protocol == Protocol::Netconf {
        push_field(&mut out, "error-severity", "", "error");
    }
    if let Some(app_tag) = &error.app_tag {
        push_field(&mut out, "error-app-tag", "", app_tag);
    }
    if let Some(path) = error.path.as_ref().filter(|path| !path.is_empty()) {
        out.push_str(&path_element(schema, "error-path", "", path, protocol));
    }
    let language = if protocol == Protocol::Netconf { " xml:lang=\"en\"" } else { "" };
    push_field(&mut out, "error-message", language, &error.message);
    if !error.info.is_empty() {
        out.push_str("<error-info>");
        error.info.iter().for_each(|info| push_info(&mut out, schema, info, protocol));
        out.push_str("</error-info>");
    }
    out
}

/// An element that holds `path` and declares the prefixes in it. `attributes` is put in its start tag as it is.
pub fn path_element(schema: &Schema, name: &str, attributes: &str, path: &Path, protocol: Protocol) -> String {
    let mut modules = Vec::new();
    let is_parameters = |step: &Step| matches!(schema[step.schema].kind, Kind::Input | Kind::Output);
    // In NETCONF the operation's element holds the parameters. In RESTCONF the document starts at `input`.
    let steps: Vec<_> = match protocol {
        Protocol::Netconf => path.iter().filter(|step| !is_parameters(step)).collect(),
        Protocol::Restconf => path.iter().skip(path.iter().position(is_parameters).unwrap_or(0)).collect(),
    };
    let mut text = String::new();
    // A path to an operation or its parameters is a path in the request (RFC 8341 section 3.4.4).
    let is_in_request = protocol == Protocol::Netconf
        && path.first().is_some_and(|step| matches!(schema[step.schema].kind, Kind::Operation));
    if let Some(base) = schema.module_with_namespace(namespace::NETCONF).filter(|_| is_in_request) {
        modules.push(base);
        push!(text, "/", schema[base].xml_prefix, ":rpc");
    }
    text.extend(steps.into_iter().map(|step| step_text(schema, step, &mut modules)));

    let mut attributes = attributes.to_owned();
    modules.sort_unstable_by_key(|&module| &schema[module].xml_prefix);
    modules.dedup_by_key(|module| &schema[*module].xml_prefix);
    for module in modules {
        push_declaration(&mut attributes, &schema[module].xml_prefix, &schema[module].namespace);
    }
    let mut out = String::new();
    push_field(&mut out, name, &attributes, if text.is_empty() { "/" } else { &text });
    out
}

fn step_text(schema: &Schema, step: &Step, modules: &mut Vec<ModuleId>) -> String {
    let name = |id: NodeId| format!("{}:{}", schema[schema[id].module].xml_prefix, schema[id].name);
    let node = &schema[step.schema];
    modules.push(node.module);
    let mut text = format!("/{}", name(step.schema));
    for (index, part) in step.key.iter().flat_map(|key| key.parts()).enumerate() {
        if node.is_positional() {
            push!(text, "[", part, "]");
            continue;
        }
        let key = node.keys().get(index).copied();
        let ty = schema[key.unwrap_or(step.schema)].leaf().map(|leaf| &leaf.ty);
        let value = ty.and_then(|ty| Some((ty, ty.read_existing_plain(schema, node.module, part).ok()?)));
        let value = match &value {
            Some((ty, value)) if value.text == part => xml_text(schema, ty, value, &mut |module| modules.push(module)),
            _ => Cow::Borrowed(part),
        };
        push!(text, "[", key.map_or_else(|| ".".into(), name), "=", Path::literal(&value), "]");
    }
    text
}

fn push_info(out: &mut String, schema: &Schema, info: &Info, protocol: Protocol) {
    let in_yang = format!(" xmlns=\"{}\"", namespace::YANG);
    match info {
        Info::BadElement(name) => push_field(out, "bad-element", "", name),
        Info::BadAttribute(name) => push_field(out, "bad-attribute", "", name),
        Info::BadNamespace(name) => push_field(out, "bad-namespace", "", name),
        Info::SessionId(id) => push_field(out, "session-id", "", &id.to_string()),
        Info::MissingChoice(name) => push_field(out, "missing-choice", &in_yang, name),
        Info::NonUnique(path) => out.push_str(&path_element(schema, "non-unique", &in_yang, path, protocol)),
        Info::Conflict(path) => {
            let in_own = format!(" xmlns=\"{}\"", namespace::OPERATIONS);
            out.push_str(&path_element(schema, "conflict", &in_own, path, protocol));
        }
        Info::Other(element) => out.push_str(&element_text(element)),
        Info::Number { module, container, leaf, value } => {
            push!(out, "<", container, " xmlns=\"", escape(&schema[*module].namespace), "\">");
            push_field(out, leaf, "", &value.to_string());
            push!(out, "</", container, ">");
        }
    }
}

fn push_field(out: &mut String, name: &str, attributes: &str, text: &str) {
    push!(out, "<", name, attributes, ">", escape(text), "</", name, ">");
}
