//! Each device's factory default: what a new store would begin with.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::Builder;
use crate::codec::Mode;
use crate::data::Node;
use crate::datastore::FactoryDefault;
use crate::inputs::DeviceFiles;
use crate::limits::Limits;
use crate::models::Tags;
use crate::schema::Schema;

pub struct Factory {
    files: Vec<PathBuf>,
    is_lenient: bool,
    limits: Limits,
    schema: Arc<Schema>,
    tags: Arc<Tags>,
}

impl Factory {
    pub fn new(builder: &Builder, schema: &Arc<Schema>, tags: &Arc<Tags>) -> Arc<Self> {
        let (files, is_lenient, limits) = (builder.init_files.clone(), builder.modules.lenient, builder.limits.clone());
        Arc::new(Self { files, is_lenient, limits, schema: schema.clone(), tags: tags.clone() })
    }

    /// A start from a store does not read the files, so unless the tree is `known`, its first use does.
    pub fn default_of(self: &Arc<Self>, device: Option<u32>, known: Option<Node>) -> FactoryDefault {
        let (factory, known) = (self.clone(), known.map_or_else(OnceLock::new, OnceLock::from));
        Box::new(move || match known.get() {
            Some(root) => Ok(root.clone()),
            None => factory.read(device).map(|root| known.get_or_init(|| root).clone()),
        })
    }

    fn read(&self, device: Option<u32>) -> Result<Node, String> {
        let mut files = DeviceFiles::open(&self.files, Mode::Config, self.is_lenient, &self.schema, &self.limits);
        let tree = files.tree(device, |inputs, documents| {
            let root = inputs.configuration(documents);
            // With `--lenient` the start has waived what they break.
            if !self.is_lenient {
                inputs.validate(documents, &root, false, &[]);
            }
            root
        });
        let mut root =
            tree.map_err(|partial| partial.faults.listed().first().map(ToString::to_string).unwrap_or_default())?;
        self.tags.seed(&mut root, &mut Default::default());
        Ok(root)
    }
}
