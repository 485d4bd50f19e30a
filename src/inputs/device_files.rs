//! The init files or the state files of a server, read for each of its devices in turn.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Faults, Inputs, Told};
use crate::codec::Mode;
use crate::codec::file::{Document, FileError};
use crate::data::Node;
use crate::limits::Limits;
use crate::schema::Schema;
use crate::stand_in::fleet::{Reader, Template};

pub struct DeviceFiles<'a> {
    schema: &'a Arc<Schema>,
    reader: Reader<'a>,
    template: Template<'a>,
    unreadable: Vec<FileError>,
    told: Told,
}

/// What could be read, and why that is not all.
pub struct Partial {
    pub tree: Node,
    pub faults: Faults,
}

impl<'a> DeviceFiles<'a> {
    pub fn open(files: &[PathBuf], mode: Mode, is_lenient: bool, schema: &'a Arc<Schema>, limits: &'a Limits) -> Self {
        let mut unreadable = Vec::new();
        let open = |file: &PathBuf| Document::read(file).map_err(|error| unreadable.push(error)).ok();
        let reader = Reader { schema, limits, mode, is_lenient };
        let template = Template::new(reader, files.iter().filter_map(open).collect());
        Self { schema, reader, template, unreadable, told: Told::default() }
    }

    /// The tree that `read` makes of the device's documents. It is called only where no other device's tree will do
    /// as a pattern, and a kind of warning is logged for the first device that has it.
    pub fn tree(
        &mut self,
        device: Option<u32>,
        read: impl FnOnce(&mut Inputs, &[Document]) -> Node,
    ) -> Result<Node, Partial> {
        let advice = device.filter(|_| self.template.is_marked());
        self.template.tree(device, |documents| {
            let mut inputs = Inputs::new(self.schema, self.reader.limits, self.reader.is_lenient);
            inputs.told = std::mem::take(&mut self.told);
            self.unreadable.iter().for_each(|error| inputs.faults.add_unreadable(error.clone()));
            let tree = read(&mut inputs, documents);
            inputs.log_warnings();
            self.told = std::mem::take(&mut inputs.told);
            match inputs.finish() {
                Ok(()) => Ok(tree),
                Err(faults) => Err(Partial { tree, faults: faults.of_device(advice) }),
            }
        })
    }

    /// Lists the constraints that `root` breaks, at their places in the device's documents.
    pub fn explain(&self, device: Option<u32>, root: &Node) -> Option<Faults> {
        let documents: Cow<[Document]> = self.template.documents(device);
        let mut inputs = Inputs::new(self.schema, self.reader.limits, false);
        inputs.validate(&documents, root, false, &[]);
        Some(inputs.finish().err()?.of_device(device.filter(|_| self.template.is_marked())))
    }
}
