//! `--like`: the modules and capabilities of a device, from its saved hello or YANG library.

mod capability;
mod device;
mod document;
mod portrait;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use device::Device;
use portrait::Portrait;

use crate::limits::Limits;
use crate::models::{Capability, Library};
use crate::schema::{self, LoadError, Loaded, ModuleSet, Problem, Schema};

/// How a server presents itself: as a device, or as yangd.
pub struct Likeness {
    portrait: Option<Portrait>,
    has_startup: bool,
}

/// Loads `set`, with the modules of the device that its `like` files describe, if it has any.
pub fn load(set: &ModuleSet, limits: &Limits) -> Result<(Loaded, Likeness), LoadError> {
    if set.like.is_empty() {
        return Ok((schema::load(set, limits)?, Likeness { portrait: None, has_startup: set.startup }));
    }
    load_for(&Device::read(&set.like, limits)?, set, limits)
}

/// As [`load`], once the `like` files have been read.
pub fn load_for(device: &Device, set: &ModuleSet, limits: &Limits) -> Result<(Loaded, Likeness), LoadError> {
    let has_startup = device.offer(set.startup).has(Capability::Startup);
    let listed = device.modules();
    let mut loaded = schema::load_listed(&ModuleSet { startup: has_startup, ..set.clone() }, Some(&listed), limits)?;
    if set.startup && !has_startup {
        loaded.warnings.push(Problem::general("--startup is ignored, since the device does not offer :startup"));
    }
    if device.lacks_its_library() {
        let advice = "the device's hello may lack its YANG 1.1 modules; give its YANG library with another --like";
        loaded.warnings.push(Problem::general(advice));
    }
    let portrait = Portrait::new(device, &listed, set, &loaded);
    portrait.hide_the_rest(&mut loaded.schema);
    Ok((loaded, Likeness { portrait: Some(portrait), has_startup }))
}

impl Likeness {
    pub fn library(self, schema: Arc<Schema>) -> Library {
        match self.portrait {
            Some(portrait) => portrait.library(schema),
            None => Library::new(schema, self.has_startup),
        }
    }
}
