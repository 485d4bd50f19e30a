//! `get`, `get-config`, `get-data` and `get-schema`.

use super::Call;
use crate::codec::namespace::NMDA;
use crate::codec::xml::escape;
use crate::data::{Error, Tag};
use crate::datastore::Source;
use crate::datastore::read::{OriginFilter, Presentation};
use crate::netconf::parameters::Parameters;
use crate::netconf::read::Read;
use crate::netconf::reply::Outcome;
use crate::schema::{Role, Schema};

const MONITORING: &str = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring";

pub fn get(call: Call, parameters: Parameters) -> Outcome {
    prepare(call, parameters, Source::Operational, Presentation::default(), None)
}

pub fn get_config(call: Call, mut parameters: Parameters) -> Outcome {
    let source = Source::Config(parameters.source_datastore()?);
    prepare(call, parameters, source, Presentation::default(), None)
}

pub fn get_data(call: Call, parameters: Parameters) -> Outcome {
    let source = named_source(&parameters)?;
    let is_operational = source == Source::Operational;
    let about_origin = ["with-origin", "origin-filter", "negated-origin-filter"]
        .into_iter()
        .find(|name| parameters.text(name).is_some());
    if let Some(name) = about_origin.filter(|_| !is_operational) {
        return Err(parameters
            .refuse(Tag::InvalidValue, name, format!("<{name}> applies to the operational datastore alone"))
            .into());
    }
    let presentation = Presentation {
        only: parameters.text("config-filter").map(|config| if config == "true" { Role::Config } else { Role::State }),
        depth: parameters.text("max-depth").and_then(|depth| depth.parse().ok()),
        with_origin: parameters.text("with-origin").is_some(),
        origin_filter: origin_filter(call.request.schema(), &parameters)?,
        in_use: is_operational,
        ..Presentation::default()
    };
    prepare(call, parameters, source, presentation, Some(NMDA))
}

pub fn get_schema(call: Call, parameters: Parameters) -> Outcome {
    if parameters.text("format").is_some_and(|format| format != "ietf-netconf-monitoring:yang") {
        return Err(parameters
            .refuse(Tag::InvalidValue, "format", "schemas are offered in the format \"yang\" alone")
            .into());
    }
    // OpenDaylight sends an empty version for a module without a revision, and some scripts for any.
    let version = parameters.text("version").map(str::trim).filter(|version| !version.is_empty());
    let text = call.session.service.library.text(parameters.required("identifier")?.trim(), version)?;
    Ok(call.outbox.reply(|writer| write!(writer, "<data xmlns=\"{MONITORING}\">{}</data>", escape(&text)))?)
}

/// What the `datastore` parameter of RFC 8526 names.
pub fn named_source(parameters: &Parameters) -> Result<Source, Error> {
    let identity = parameters.required("datastore")?;
    Source::named(identity).ok_or_else(|| {
        parameters.refuse(
            Tag::InvalidValue,
            "datastore",
            format!("this server has no datastore {identity}; its YANG library lists those it has"),
        )
    })
}

fn origin_filter(schema: &Schema, parameters: &Parameters) -> Result<Option<OriginFilter>, Error> {
    let origins = |name| parameters.texts(name).filter_map(|identity| schema.identity(identity)).collect::<Vec<_>>();
    match (origins("origin-filter"), origins("negated-origin-filter")) {
        (wanted, unwanted) if unwanted.is_empty() => {
            Ok((!wanted.is_empty()).then_some(OriginFilter { origins: wanted, negated: false }))
        }
        (wanted, unwanted) if wanted.is_empty() => Ok(Some(OriginFilter { origins: unwanted, negated: true })),
        _ => Err(parameters.refuse(
            Tag::BadElement,
            "negated-origin-filter",
            "give origin-filter or negated-origin-filter, not both",
        )),
    }
}

/// Leaves the read to be answered once the request is let go of.
fn prepare(
    call: Call,
    mut parameters: Parameters,
    source: Source,
    mut presentation: Presentation,
    namespace: Option<&'static str>,
) -> Outcome {
    let mode =
        call.session.service.library.offer.defaults_mode(parameters.text("with-defaults"), presentation.in_use)?;
    let defaults = presentation.with_defaults(mode);
    let (operation, filter, paging) = (call.request.operation.into(), parameters.filter(), parameters.paging.take());
    call.progress.read = Some(Read { operation, namespace, source, filter, paging, defaults, presentation });
    Ok(())
}
