//! Errors as JSON.

use super::quote;
use crate::codec::any;
use crate::codec::output::push;
use crate::data::{Error, Info, Path};
use crate::schema::{Kind, Schema};

/// One entry of RESTCONF's `error` list.
pub fn error_object(schema: &Schema, error: &Error) -> String {
    let mut out = String::new();
    push!(out, "{\"error-type\":\"", error.layer.as_str(), "\",\"error-tag\":\"", error.tag.as_str(), "\"");
    if let Some(app_tag) = &error.app_tag {
        push!(out, ",\"error-app-tag\":", quote(app_tag));
    }
    if let Some(path) = error.path.as_ref().filter(|path| !path.is_empty()) {
        push!(out, ",\"error-path\":", quote(&path_text(schema, path)));
    }
    push!(out, ",\"error-message\":", quote(&error.message));
    if !error.info.is_empty() {
        push!(out, ",\"error-info\":{", info_members(schema, &error.info).join(","), "}");
    }
    out + "}"
}

/// The path of an operation's parameter starts at `input` or `output`, as the request's body does.
fn path_text(schema: &Schema, path: &Path) -> String {
    let Some(start) = path.iter().position(|step| matches!(schema[step.schema].kind, Kind::Input | Kind::Output))
    else {
        return path.display(schema);
    };
    let module = &schema[schema[path[start].schema].module].name;
    format!("/{module}:{}", Path::from(&path[start..]).display(schema).trim_start_matches('/'))
}

fn info_members(schema: &Schema, infos: &[Info]) -> Vec<String> {
    let (mut members, mut non_unique, mut others) = (Vec::new(), Vec::new(), Vec::new());
    for info in infos {
        match info {
            Info::BadElement(name) => members.push(format!("\"bad-element\":{}", quote(name))),
            Info::BadAttribute(name) => members.push(format!("\"bad-attribute\":{}", quote(name))),
            Info::BadNamespace(name) => members.push(format!("\"bad-namespace\":{}", quote(name))),
            Info::SessionId(id) => members.push(format!("\"session-id\":{id}")),
            Info::MissingChoice(name) => members.push(format!("\"missing-choice\":{}", quote(name))),
            Info::NonUnique(path) => non_unique.push(quote(&path_text(schema, path))),
            // Only a NETCONF session has a private candidate.
            Info::Conflict(_) => {}
            Info::Other(element) => others.push(element),
            Info::Number { module, container, leaf, value } => {
                members.push(format!("\"{}:{container}\":{{\"{leaf}\":{value}}}", schema[*module].name));
            }
        }
    }
    if !non_unique.is_empty() {
        members.push(format!("\"non-unique\":[{}]", non_unique.join(",")));
    }
    members.extend(any::json_members(schema, others, None));
    members
}
