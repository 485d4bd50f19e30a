//! A device's saved hellos and YANG libraries, and what a server that is like it tells its clients.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::documents::{parse, well_formed};
use super::framing::decode;
use super::session::{framed, open_session};
use super::{limits, server, split};
use crate::data::Node;
use crate::models::{Capability, Library};
use crate::netconf::framing::Framing;
use crate::schema::{ModuleSet, Schema};
use crate::service::Service;
use crate::stand_in::like::{Device, load_for};

/// Takes the files of `--like`, with form feeds between them. Of the modules that they list, the built-in ones are found.
pub fn like(input: &[u8]) {
    let Some(device) = read(input) else { return };
    let set = ModuleSet { like: vec!["input".into()], for_server: true, ..ModuleSet::default() };
    let (loaded, likeness) = match load_for(&device, &set, &limits()) {
        Ok(loaded) => loaded,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    let schema = Arc::new(loaded.schema);
    let library = Arc::new(likeness.library(schema.clone()));
    has_every_text(&library);
    let service = server::start_with(schema.clone(), library, Node::root());
    greets_and_reports(&service, &schema);
    service.datastore.close();
}

fn read(input: &[u8]) -> Option<Device> {
    let texts: Vec<_> = split(input, "\x0c").map(|file| crate::text::decode(file).ok()).collect::<Option<_>>()?;
    let (mut device, mut doubled) = (Device::default(), Device::default());
    for text in &texts {
        device.add(text, &limits()).map_err(|message| assert!(!message.is_empty())).ok()?;
    }
    let modules = device.modules();
    let (mut dated, mut implemented) = (BTreeSet::new(), BTreeSet::new());
    for module in &modules {
        assert!(!module.name.is_empty(), "a module has no name");
        assert!(dated.insert((&module.name, &module.revision)), "{} is listed twice", module.name);
        assert!(!module.is_implemented || implemented.insert(&module.name), "{} is implemented twice", module.name);
    }

    texts.iter().chain(&texts).for_each(|text| doubled.add(text, &limits()).unwrap());
    assert_eq!(facts(&doubled), facts(&device), "the files say something else when they are given twice");
    assert_eq!(doubled.capabilities, device.capabilities);
    Some(device)
}

fn facts(device: &Device) -> BTreeSet<String> {
    let mut facts = BTreeSet::new();
    for module in device.modules() {
        let name = format!("{}@{}", module.name, module.revision);
        facts.extend(module.features.iter().flatten().map(|feature| format!("{name} has {feature}")));
        facts.extend(module.deviations.iter().map(|deviator| format!("{name} is deviated by {deviator}")));
        facts.insert(format!("{name} is {}", if module.is_implemented { "implemented" } else { "imported" }));
    }
    facts
}

fn has_every_text(library: &Library) {
    for entry in library.entries() {
        if let Err(error) = library.text(&entry.name, Some(&entry.revision)) {
            panic!("{} is listed, and cannot be fetched: {error}", entry.name);
        }
    }
}

fn greets_and_reports(service: &Arc<Service>, schema: &Schema) {
    let framing = if service.library.offer.has(Capability::Base11) { Framing::Chunked } else { Framing::EndOfMessage };
    let mut output = Vec::new();
    let mut session = open_session(service, framing, &mut output);
    assert!(session.feed(&framed(framing, b"<rpc message-id='1'><get/></rpc>")));
    session.work(&mut output).unwrap();
    let [hello, reply] = decode(&output, framing, usize::MAX, &[usize::MAX]).messages.try_into().unwrap();
    let [hello, reply] = [hello, reply].map(|message| String::from_utf8(message).unwrap());

    let document = well_formed(&hello);
    let is_base = |uri: &str| uri.contains(":netconf:base:1.");
    assert!(document.descendants().filter_map(|node| node.text()).any(is_base), "no base version in {hello}");
    Device::default().add(&hello, &limits()).expect("the server's own hello is refused");
    well_formed(&reply);
    if let Err(error) = parse(schema, reply.as_bytes()) {
        panic!("the server's state does not fit its own modules: {error}");
    }
}
