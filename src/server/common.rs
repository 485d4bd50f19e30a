//! What the devices of a server have in common, and making each of them from it.
//!
//! Whatever costs in proportion to the schema belongs here, since a fleet may have many thousands of devices.

use std::path::Path;
use std::sync::Arc;

use super::configuration::{Configuration, Configurations, with_path};
use super::factory::Factory;
use super::ports::Ports;
use super::state_files::{FileState, StateFiles};
use super::{Builder, Device, ServerError};
use crate::codec::{ANNOTATIONS_MODULE, Secrets, Style, TypeAnnotations};
use crate::data::{Node, PathPattern};
use crate::datastore::events::ExtraStream;
use crate::datastore::{Applications, Boot, Datastore, Fallback, Identity, UrlFolder};
use crate::limits::{Budget, Limits};
use crate::models::sessions::Sessions;
use crate::models::{self, Capability, Library, Tags};
use crate::schema::{ModuleSet, Schema};
use crate::service::Service;
use crate::stand_in::lab::Lab;
use crate::stand_in::like;
use crate::stand_in::replies::Replies;
use crate::{restconf, subscriptions};

pub struct Common {
    pub limits: Limits,
    pub library: Arc<Library>,
    pub state_files: Arc<StateFiles>,
    budget: Budget,
    schema: Arc<Schema>,
    tags: Arc<Tags>,
    factory: Arc<Factory>,
    history: usize,
    /// Those that keep nothing of any one device.
    applications: Applications,
    style: Style,
    secrets: Arc<Secrets>,
    url_dir: Option<Arc<Path>>,
}

impl Common {
    pub fn load(builder: &Builder) -> Result<Self, ServerError> {
        let limits = builder.limits.clone();
        let (loaded, likeness) = like::load(&ModuleSet { for_server: true, ..builder.modules.clone() }, &limits)
            .map_err(ServerError::new)?;
        loaded.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        let schema = Arc::new(loaded.schema);
        let library = Arc::new(likeness.library(schema.clone()));
        let tags = Arc::new(Tags::new(schema.clone(), builder.tags.clone()).map_err(ServerError::new)?);

        let mut applications = Applications::default();
        models::register(&mut applications, &schema, &library, &tags);
        if builder.addresses.https.is_some() {
            restconf::register(&mut applications, &schema, &library.offer);
        }
        builder
            .registry
            .install(&mut applications, &schema, limits.handler_time, builder.type_annotations)
            .map_err(ServerError::new)?;
        applications.streams = ExtraStream::all(&schema, &builder.streams).map_err(ServerError::new)?;
        let replies = builder.replies.as_deref().map(Replies::new).transpose().map_err(ServerError::new)?;
        applications.fallback = replies.map(|replies| Arc::new(Fallback::new(&schema, Box::new(replies))));

        let types =
            if schema.shows_module(ANNOTATIONS_MODULE) { builder.type_annotations } else { TypeAnnotations::Never };
        Ok(Self {
            state_files: StateFiles::new(builder.state_files.clone(), builder.modules.lenient, &schema),
            budget: Budget::new(limits.buffered_total),
            style: Style { types, indent: None },
            secrets: Arc::new(Secrets::new(schema.clone())),
            factory: Factory::new(builder, &schema, &tags),
            history: builder.history,
            url_dir: builder.url_dir.as_deref().map(|folder| url_dir(folder, builder)).transpose()?,
            limits,
            library,
            schema,
            tags,
            applications,
        })
    }

    /// Nothing is stored or handed to an application until the data of all devices has been found valid.
    pub fn make_devices(
        &self,
        builder: &Builder,
        identities: &[Identity],
        ports: &[Ports],
    ) -> Result<Vec<Device>, ServerError> {
        let states = self.state_files.read(&self.limits, identities.iter())?;
        let mut finder = Configurations::new(builder, &self.schema, &self.tags)?;
        let find = |identity| on_behalf_of(identity, || finder.find(identity.number));
        let configurations: Vec<_> = identities.iter().map(find).collect::<Result<_, _>>()?;
        drop(finder);
        let parts = identities.iter().zip(ports).zip(configurations.into_iter().zip(states));
        let make = |((identity, ports), (configuration, state))| {
            on_behalf_of(identity, || self.make_device(identity, ports, configuration, state))
        };
        parts.map(make).collect()
    }

    fn make_device(
        &self,
        identity: &Identity,
        ports: &Ports,
        Configuration { examined, store, originals, meter, first, baseline }: Configuration,
        state_tree: Node,
    ) -> Result<Device, ServerError> {
        let sessions = Arc::new(Sessions::new(self.limits.sessions));
        let state = Arc::new(FileState::new(&self.state_files, originals));
        state.replace(state_tree, identity);

        let mut applications = Applications::default();
        match baseline {
            Some(baseline) => Lab::install(&mut applications, &self.schema, state.clone()).reset_to(baseline),
            None => applications.add_source(PathPattern::default(), state.clone()),
        }
        models::register_sessions(&mut applications, &self.schema, &self.library, &sessions);
        models::compare::register(&mut applications, &self.schema, &self.library);
        let subscriptions = subscriptions::model::register(&mut applications, &self.schema, &self.library.offer);
        applications.extend(&self.applications);

        let has_startup = self.library.offer.has(Capability::Startup);
        let (history, factory_default) = (self.history, self.factory.default_of(identity.number, first));
        let boot =
            Boot { identity: identity.clone(), examined, store, has_startup, applications, history, factory_default };
        let datastore = Datastore::boot(self.limits.clone(), boot).map_err(|error| {
            let cause = with_path(&self.schema, &error);
            ServerError::new(format!("the configuration could not be put into effect: {cause}"))
        })?;
        let service = Service {
            datastore,
            library: self.library.clone(),
            sessions,
            subscriptions,
            style: self.style,
            budget: self.budget.clone(),
            secrets: self.secrets.clone(),
            meter,
            urls: self.url_dir.clone().map(|top| Box::new(UrlFolder::new(top, identity.number, self.budget.clone()))),
        };
        Ok(Device { service: Arc::new(service), state, addresses: ports.addresses() })
    }
}

/// Clients can replace any file in it, so it may not be where the server keeps its own.
fn url_dir(given: &Path, builder: &Builder) -> Result<Arc<Path>, ServerError> {
    let refuse = |problem: String| ServerError::new(format!("--url-dir {}: {problem}", given.display()));
    let folder = given.read_dir().and_then(|_| given.canonicalize()).map_err(|error| refuse(error.to_string()))?;
    let is_within = |own: &Path| own.canonicalize().is_ok_and(|own| folder.starts_with(own));
    match is_within(&builder.keys_dir) || builder.data_dir.canonicalize().is_ok_and(|data| data == folder) {
        true => Err(refuse("the server keeps its data or its keys there; give it a folder of its own".into())),
        false => Ok(folder.into()),
    }
}

/// What `work` logs, and its error, name the device.
fn on_behalf_of<T>(device: &Identity, work: impl FnOnce() -> Result<T, ServerError>) -> Result<T, ServerError> {
    device.span.in_scope(work).map_err(|error| ServerError::new(device.label(error)))
}
