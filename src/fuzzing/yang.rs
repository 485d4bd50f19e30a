//! YANG text to a schema, and then what is done with a schema.

use std::sync::Arc;

use super::documents::{can_be_reported, survives_encoding, well_formed};
use super::limits;
use crate::codec::relaxng;
use crate::data::Node;
use crate::data::random::RandomTrees;
use crate::datastore::validate::Validator;
use crate::schema::{self, Loaded, ModuleSet};

/// Random trees grow exponentially with the depth of lists, so they are made only for small modules.
const MOST_NODES_FOR_DATA: usize = 60;

/// Takes the files of modules and submodules, with form feeds between them.
pub fn yang(input: &[u8]) {
    let Ok(text) = crate::text::decode(input) else { return };
    let set = ModuleSet { texts: text.split('\x0c').map(str::to_owned).collect(), ..ModuleSet::default() };
    match schema::load(&set, &limits()) {
        Ok(loaded) => exercise(loaded),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

fn exercise(Loaded { schema, named, .. }: Loaded) {
    let schema = Arc::new(schema);
    schema::tree(&schema, &named);
    well_formed(&relaxng(&schema));

    let mut roots = vec![Node::root()];
    if schema.nodes.iter().filter(|node| named.contains(&node.module)).count() <= MOST_NODES_FOR_DATA {
        let names: Vec<&str> = named.iter().map(|&module| schema[module].name.as_str()).collect();
        roots.push(RandomTrees::new(&schema, 0, true).root(&names));
        survives_encoding(&schema, &roots[1], None);
    }
    let validator = Validator::new(&schema);
    for error in roots.iter().filter_map(|root| validator.check_data(root, true, &named).err()) {
        can_be_reported(&schema, &error);
    }
}
