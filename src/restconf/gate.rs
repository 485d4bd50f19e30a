//! Refusing a request that needs a capability which the server does not offer.

use axum::http::Method;

use super::reply::Refusal;
use super::route::{READ_ONLY, Route};
use crate::data::Error;
use crate::datastore::{Source, Target};
use crate::models::{Capability, Offer};

pub fn check(offer: &Offer, route: &Route, method: &Method) -> Result<(), Refusal> {
    let absent = |error: Error| Refusal::not_found(error.message.clone());
    match route {
        Route::Stream(..) => offer.require(&[Capability::Notification], "streams").map_err(absent)?,
        Route::Data(source, _) if *source != Source::Unified => {
            offer.require(&[Capability::Nmda], "ds").map_err(absent)?;
            if *source == Source::FactoryDefault {
                offer.require(&[Capability::FactoryDefault], "factory-default").map_err(absent)?;
            }
            if let Source::Config(target) = source {
                offer.require_datastore(*target, false).map_err(absent)?;
            }
        }
        _ => {}
    }
    let is_read = READ_ONLY.split(", ").any(|read| read == method);
    match why_read_only(offer, route).filter(|_| !is_read) {
        Some(message) => Err(Refusal::not_allowed(message, READ_ONLY)),
        None => Ok(()),
    }
}

/// Where only candidate can be written, an edit of `/restconf/data` is one that is committed at once (RFC 8040
/// section 1.4).
pub fn why_read_only(offer: &Offer, route: &Route) -> Option<String> {
    match route {
        Route::Data(Source::Unified, _) if offer.has(Capability::Candidate) => None,
        Route::Data(Source::Unified | Source::Config(Target::Running), _) => {
            offer.require_datastore(Target::Running, true).err().map(|error| error.message.clone())
        }
        _ => None,
    }
}
