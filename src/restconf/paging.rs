//! List pagination as query parameters (draft-ietf-netconf-list-pagination-rc).

use axum::http::request::Parts;
use axum::http::{Method, StatusCode};

use super::Call;
use super::query::Query;
use super::reply::Refusal;
use super::route::Route;
use crate::data::{Error, Layer, Resource, Tag};
use crate::datastore::read::{CURSOR_NOT_FOUND, OFFSET_OUT_OF_RANGE, Paging};
use crate::schema::Schema;
use crate::schema::builtin::PAGINATION_MODULE;

/// The parameters that the server takes. Each is also the name of a capability.
pub fn offered(schema: &Schema) -> &'static [&'static str] {
    if schema.serves_own(PAGINATION_MODULE) { &Paging::PARAMETERS } else { &[] }
}

/// The query of a request, which for a read of data may page it.
pub fn query(schema: &Schema, route: &Route, parts: &Parts) -> Result<Query, Refusal> {
    let (text, own) = (parts.uri.query(), route.parameters(&parts.method));
    if text.is_none() || offered(schema).is_empty() {
        return Query::parse(text, own);
    }
    let is_read = matches!(route, Route::Data(..)) && matches!(parts.method, Method::GET | Method::HEAD);
    for name in Query::names(text).filter(|name| !own.contains(&&**name)) {
        let is_sorting = Paging::SORTING.contains(&&*name);
        if !is_read && (is_sorting || Paging::PARAMETERS.contains(&&*name)) {
            return Err(misplaced(format!("{name} is only for a GET or HEAD of data")));
        } else if is_sorting {
            return Err(Error::new(Tag::InvalidValue, Paging::explain_sorting(&name)).into());
        }
    }
    Query::parse(text, &[own, if is_read { offered(schema) } else { &[] }].concat())
}

/// What the query asks for, and whether that is a page of the target itself.
pub fn parameters(call: &Call, resource: &Resource) -> Result<(Paging, bool), Refusal> {
    let schema = call.schema();
    let (mut paging, mut is_paged) = (Paging::default(), false);
    for (name, text) in Paging::PARAMETERS.into_iter().filter_map(|name| Some((name, call.query.text(name)?))) {
        is_paged |= name != "sublist-limit";
        if is_paged && !resource.is_whole_list(schema) {
            return Err(misplaced(format!(
                "{name} is only for a list or leaf-list that is named without keys; sublist-limit cuts the lists \
                 below any node"
            )));
        }
        let module = |prefix: &str| schema.module_named(prefix).map(|id| id.0);
        paging.set(name, text, module, &call.service.datastore.limits)?;
    }
    Ok((paging, is_paged))
}

/// Gives a page that cannot be the draft's status.
pub fn refusal(error: Error) -> Refusal {
    match error.app_tag.as_deref() {
        Some(OFFSET_OUT_OF_RANGE) => Refusal::from(error).with_status(StatusCode::RANGE_NOT_SATISFIABLE),
        Some(CURSOR_NOT_FOUND) => Refusal::from(error).with_status(StatusCode::NOT_FOUND),
        _ => error.into(),
    }
}

fn misplaced(message: String) -> Refusal {
    let error = Error::new(Tag::OperationNotSupported, message).in_layer(Layer::Application);
    Refusal::from(error).with_status(StatusCode::BAD_REQUEST)
}
