//! Modules with every kind of type, node and constraint, and a configuration for them.

use std::sync::{Arc, LazyLock};

use super::{documents, limits};
use crate::data::Node;
use crate::schema::{self, ModuleSet, Schema};

pub static SCHEMA: LazyLock<Arc<Schema>> = LazyLock::new(compile);

pub fn compile() -> Arc<Schema> {
    let texts = vec![include_str!("model/main.yang").into(), include_str!("model/extra.yang").into()];
    let set = ModuleSet { texts, startup: true, for_server: true, ..ModuleSet::default() };
    Arc::new(schema::load(&set, &limits()).unwrap_or_else(|error| panic!("{error}")).schema)
}

pub static CONFIGURATION: LazyLock<Node> = LazyLock::new(|| {
    documents::parse(&SCHEMA, include_bytes!("model/configuration.json")).unwrap_or_else(|error| panic!("{error}"))
});
