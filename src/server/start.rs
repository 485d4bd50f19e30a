//! Starting a server: whatever can fail cheaply comes first, and the ports open last.

use std::sync::Arc;

use super::inventory::Inventory;
use super::state_files::StateFiles;
use super::transports::{Ports, Transports};
use super::{Builder, Server, ServerError, configuration};
use crate::auth::{Certificate, HostKeys, KeysFolder, Users, my_keys};
use crate::codec::{ANNOTATIONS_MODULE, Secrets, Style, TypeAnnotations};
use crate::data::PathPattern;
use crate::datastore::Applications;
use crate::limits::{Budget, MAX_NESTING};
use crate::models::sessions::Sessions;
use crate::models::{self, Capability, Tags};
use crate::restconf;
use crate::schema::ModuleSet;
use crate::service::Service;
use crate::stand_in::lab::Lab;
use crate::stand_in::like;

pub fn start(mut builder: Builder) -> Result<Server, ServerError> {
    if builder.limits.nesting > MAX_NESTING {
        return Err(ServerError::new(format!("the nesting limit may be at most {MAX_NESTING}")));
    }
    let ports = Ports::bind(&builder)?;
    let inventory = builder.inventory.as_ref().map(|file| Inventory::prepare(file, [ports.host(1)].into_iter()));
    let inventory = inventory.transpose()?;
    let folder = KeysFolder::new(builder.keys_dir.clone());
    let master_keys = if builder.authorizes_my_keys { my_keys() } else { Vec::new() };
    let mut users =
        Users::new(folder.clone(), std::mem::take(&mut builder.accounts), master_keys).map_err(ServerError::new)?;
    let (is_listening, is_ephemeral) = (!ports.is_empty(), builder.is_ephemeral);
    let certificate = builder.https.map(|at| Certificate::load(&folder, at.ip(), is_ephemeral));
    let certificate = certificate.transpose().map_err(ServerError::new)?;
    // Making an RSA key takes about as long as loading a vendor's models.
    let (host_keys, parts) = std::thread::scope(|scope| {
        let host_keys = scope.spawn(|| {
            if builder.listen.is_empty() {
                Ok(HostKeys(Vec::new()))
            } else {
                HostKeys::load(&folder, is_ephemeral, builder.makes_rsa_key)
            }
        });
        let parts = build_service(&builder);
        (host_keys.join(), parts)
    });
    let (service, state_files) = parts?;
    let host_keys = host_keys.unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map_err(ServerError::new)?;
    let first_admin =
        if is_listening { users.create_first_admin(is_ephemeral).map_err(ServerError::new)? } else { None };
    let transports = Transports::open(ports, &service, &Arc::new(users), host_keys, certificate.as_ref())?;
    inventory.map(Inventory::publish).transpose()?;
    Ok(Server { handle: builder.handle(), service, state_files, transports, certificate, first_admin })
}

fn build_service(builder: &Builder) -> Result<(Arc<Service>, Arc<StateFiles>), ServerError> {
    let limits = &builder.limits;
    let (loaded, likeness) =
        like::load(&ModuleSet { for_server: true, ..builder.modules.clone() }, limits).map_err(ServerError::new)?;
    loaded.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    let schema = Arc::new(loaded.schema);
    let library = Arc::new(likeness.library(schema.clone()));
    let tags = Arc::new(Tags::new(schema.clone(), builder.tags.clone()).map_err(ServerError::new)?);
    let sessions = Arc::new(Sessions::new(limits.sessions));
    let state_files =
        Arc::new(StateFiles::read(builder.state_files.clone(), builder.modules.lenient, &schema, limits)?);

    let mut applications = Applications::default();
    let lab = builder.modules.lab.then(|| Lab::install(&mut applications, &schema, state_files.clone()));
    if lab.is_none() {
        applications.add_source(PathPattern::default(), state_files.clone());
    }
    models::register(&mut applications, &schema, &library, &tags, &sessions);
    if builder.https.is_some() {
        restconf::register(&mut applications, &schema, &library.offer);
    }
    builder
        .registry
        .install(&mut applications, &schema, limits.handler_time, builder.type_annotations)
        .map_err(ServerError::new)?;

    let datastore = configuration::boot(
        builder,
        &schema,
        library.offer.has(Capability::Startup),
        &tags,
        &state_files,
        lab.as_deref(),
        applications,
    )?;
    builder.registry.handle.connect(&datastore);
    let types = if schema.shows_module(ANNOTATIONS_MODULE) { builder.type_annotations } else { TypeAnnotations::Never };
    let style = Style { types, indent: None };
    let service = Service {
        datastore,
        library,
        sessions,
        style,
        budget: Budget::new(limits.buffered_total),
        secrets: Secrets::new(schema),
    };
    Ok((Arc::new(service), state_files))
}
