//! Refusing a request that needs a capability which the server does not offer.

use crate::data::{Draft, Error, Info, Layer, Tag};
use crate::datastore::read::Filter;
use crate::datastore::{Source, Target};
use crate::models::Capability::*;
use crate::models::{Capability, Offer};
use crate::netconf::parameters::{Parameters, Place};
use crate::netconf::state::SessionState;
use crate::schema::Schema;

/// A parameter, the value that matters if only one does, and the capabilities of which it needs one.
const NEEDS: [(&str, Option<&str>, &[Capability]); 7] = [
    ("test-option", None, &[Validate11, Validate10]),
    ("test-option", Some("test-only"), &[Validate11]),
    ("error-option", Some("rollback-on-error"), &[RollbackOnError]),
    ("confirmed", None, &[ConfirmedCommit11, ConfirmedCommit10]),
    ("confirm-timeout", None, &[ConfirmedCommit11, ConfirmedCommit10]),
    ("persist", None, &[ConfirmedCommit11]),
    ("persist-id", None, &[ConfirmedCommit11]),
];

/// RFC 5277 section 1.3. A second subscription has an error of its own.
pub fn check_session(session: &SessionState, operation: &str) -> Result<(), Error> {
    let is_exempt = matches!(operation, "close-session" | "create-subscription");
    if session.subscription.is_none() || is_exempt || session.service.library.offer.has(Interleave) {
        return Ok(());
    }
    let message = "this session has a subscription, and the server does not offer :interleave; open another session";
    Err(Error::new(Tag::ResourceDenied, message).in_layer(Layer::Protocol))
}

pub fn check_parameters(offer: &Offer, schema: &Schema, operation: &str, parameters: &Parameters) -> Result<(), Error> {
    for (name, value, needs) in NEEDS {
        if parameters.text(name).is_some_and(|given| value.is_none_or(|value| value == given)) {
            offer.require(needs, value.unwrap_or(name))?;
        }
    }
    if parameters.has_url() && !offer.has(Url) {
        return Err(no_urls());
    }
    if matches!(parameters.filter, Some(Filter::XPath(_))) {
        offer.require(&[XPath], "filter")?;
    }
    let writes = matches!(operation, "edit-config" | "copy-config" | "edit-data");
    let datastore = |place: &Option<Place>| match place {
        Some(Place::Datastore(target)) => Some(*target),
        _ => None,
    };
    datastore(&parameters.source).map_or(Ok(()), |source| offer.require_datastore(source, false))?;
    datastore(&parameters.target).map_or(Ok(()), |target| offer.require_datastore(target, writes))?;
    if parameters.names_identity {
        offer.require(&[Nmda], "datastore")?;
    }
    if let Some(Source::Config(target @ (Target::Running | Target::Candidate))) =
        parameters.text("datastore").and_then(Source::named)
    {
        // RFC 8526 has its own tag for this.
        let invalid = |error: Error| parameters.refuse(Tag::InvalidValue, "datastore", error.message.clone());
        offer.require_datastore(target, writes).map_err(invalid)?;
    }
    if parameters.text("datastore").and_then(Source::named) == Some(Source::FactoryDefault) {
        let invalid = |error: Error| parameters.refuse(Tag::InvalidValue, "datastore", error.message.clone());
        offer.require(&[FactoryDefault], "factory-default").map_err(invalid)?;
    }
    parameters.config.as_ref().map_or(Ok(()), |config| check_edits(offer, schema, &config.drafts))
}

pub fn check_edits(offer: &Offer, schema: &Schema, drafts: &[Draft]) -> Result<(), Error> {
    if offer.has_defaults_mode("report-all-tagged") { Ok(()) } else { check_default_marks(schema, drafts) }
}

pub fn no_urls() -> Error {
    let message = "this server takes no URLs; send the configuration in <config>, or start yangd with --url-dir";
    Error::new(Tag::OperationNotSupported, message).with(Info::BadElement("url".into()))
}

/// RFC 6243 section 4.5.2.
fn check_default_marks(schema: &Schema, drafts: &[Draft]) -> Result<(), Error> {
    drafts.iter().try_for_each(|draft| {
        if !draft.directives.as_ref().is_some_and(|directives| directives.to_default) {
            return check_default_marks(schema, draft.children());
        }
        let message = "the attribute \"default\" needs the mode report-all-tagged, which this server does not offer";
        let error = Error::new(Tag::UnknownAttribute, message).with(Info::BadAttribute("default".into()));
        Err(error.with(Info::BadElement(schema[draft.schema].name.to_string())))
    })
}
