//! Instance files as `--lenient` reads them, with the strict reading as a second opinion.

use std::sync::{Arc, LazyLock};

use parking_lot::Mutex;

use super::documents::survives_encoding;
use super::{limits, model, split};
use crate::codec::file::Document;
use crate::data::Node;
use crate::datastore::Examiner;
use crate::datastore::store::Stored;
use crate::inputs::{Faults, Inputs};
use crate::schema::Schema;

const FILE: &str = "input";

/// Takes files with form feeds between them. They are read together as a configuration, and each as state.
pub fn lenient(input: &[u8]) {
    // Waivers are kept in the schema, so the other targets' will not do.
    static SCHEMA: LazyLock<Mutex<Arc<Schema>>> = LazyLock::new(|| Mutex::new(model::compile()));
    let schema = &*SCHEMA.lock();
    schema.forget_waivers();
    let documents: Vec<_> = split(input, "\x0c").filter_map(|file| Document::new(FILE.as_ref(), file).ok()).collect();
    for document in &documents {
        read_both_ways(schema, |inputs| inputs.state(document));
    }
    if let Some(root) = read_both_ways(schema, |inputs| inputs.configuration(&documents)) {
        can_be_served(schema, &documents, root);
    }
}

/// The lenient tree, unless a file is beyond leniency.
fn read_both_ways(schema: &Arc<Schema>, read: impl Fn(&mut Inputs) -> Node) -> Option<Node> {
    let limits = limits();
    let [(strict, _), (lenient, has_warned)] = [false, true].map(|is_lenient| {
        let mut inputs = Inputs::new(schema, &limits, is_lenient);
        let root = read(&mut inputs);
        inputs.log_warnings();
        let has_warned = inputs.has_logged_warnings();
        (inputs.finish().map(|()| root).inspect_err(names_the_file), has_warned)
    });
    match (&strict, &lenient) {
        (Ok(strict), Ok(lenient)) => assert!(strict == lenient, "leniency changes what a sound file means"),
        (Ok(_), Err(faults)) => panic!("only leniency refuses this: {faults}"),
        (Err(faults), Ok(_)) => {
            let has_misfits = faults.advice().any(|advice| advice.contains("--lenient"));
            assert!(has_warned || !has_misfits, "there is no warning of this: {faults}");
        }
        (Err(_), Err(_)) => {}
    }
    lenient.ok().inspect(|root| survives_encoding(schema, root, None))
}

fn names_the_file(faults: &Faults) {
    assert!(!faults.listed().is_empty());
    assert!(faults.listed().iter().all(|fault| fault.to_string().starts_with(FILE)), "{faults}");
}

/// The steps of a server's start.
fn can_be_served(schema: &Arc<Schema>, documents: &[Document], root: Node) {
    let limits = limits();
    let mut inputs = Inputs::new(schema, &limits, true);
    inputs.waive_state_readers();
    inputs.validate(documents, &root, false, &[]);
    if let Err(faults) = inputs.finish() {
        panic!("a broken constraint was not waived: {faults}");
    }
    if let Err(error) = Examiner::new(schema, false).examine(&Stored::new(root, Arc::default()), true) {
        panic!("a server would not start: {error}");
    }
}
