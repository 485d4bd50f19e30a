//! RESTCONF paths, alone and in requests with their query parameters, headers and bodies.

use std::io::Write;
use std::sync::Arc;

use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, Request, StatusCode, header};

use super::documents::{can_be_reported, valid_json, well_formed};
use super::{model, server};
use crate::data::{Path, Resource};
use crate::datastore::Actor;
use crate::datastore::events::Wake;
use crate::restconf::{self, EventStream, Head, Message, Outlet};
use crate::service::Service;
use crate::subscriptions::LOCATORS;

const DATA: &str = "/restconf/data";

/// Takes requests with form feeds between them, for a new server. Each is `[METHOD ]URL`, any header lines, and an
/// empty line before any body. A URL that begins with a module's name is taken to be under `/restconf/data`.
pub fn path(input: &[u8]) {
    let service = server::start();
    let mut actor = Actor::new("tester", false, None);
    // The URLs in replies are then paths.
    actor.base_url = Some("".into());
    let actor = Arc::new(actor);
    let mut streams = Vec::new();
    for request in input.split(|&byte| byte == b'\x0c') {
        let (head, body) = request.split_at(memchr::memmem::find(request, b"\n\n").unwrap_or(request.len()));
        let Ok(head) = std::str::from_utf8(head) else { continue };
        let (line, headers) = head.split_once('\n').unwrap_or((head, ""));
        let (method, url) = line.split_once(" /").unwrap_or(("GET", line.strip_prefix('/').unwrap_or(line)));
        survives_printing(url);
        let body = body.get(2..).unwrap_or_default();
        if let Some(parts) = parts(method, url, headers, body) {
            streams.extend(exchange(&service, Message { actor: &actor, parts: &parts, body }));
        }
    }
    streams.into_iter().for_each(sends_whole_events);
    server::holds_sound_data(&service);
    service.datastore.close();
}

/// Both the canonical path and the one with union keys as they were sent must print as a URL that names them.
fn survives_printing(text: &str) {
    let schema = &**model::SCHEMA;
    let resource = match Resource::parse(schema, text) {
        Ok(resource) => resource,
        Err(error) => return can_be_reported(schema, &error),
    };
    let as_sent = |resource: &Resource| resource.as_sent();
    let print_and_parse = |path: &Path| {
        let printed = path.to_resource(schema);
        assert_eq!(Request::get(&printed).body(()).unwrap().uri().path(), printed);
        Resource::parse(schema, &printed).unwrap_or_else(|error| panic!("{printed}: {error}"))
    };
    assert_eq!(as_sent(&print_and_parse(resource.path())), *resource.path());
    assert_eq!(print_and_parse(&as_sent(&resource)), resource);
}

/// None for what HTTP itself would refuse. Without a `Content-Type`, the body gets the one that it looks like.
fn parts(method: &str, url: &str, headers: &str, body: &[u8]) -> Option<Parts> {
    let is_data = url.split(['/', '?']).next()?.contains(':');
    let mut request = Request::builder().method(method).uri(format!("{}/{url}", if is_data { DATA } else { "" }));
    for (name, value) in headers.lines().filter_map(|line| line.split_once(':')) {
        request = request.header(name, value.trim());
    }
    let (mut parts, ()) = request.body(()).ok()?.into_parts();
    if let Some(first) = body.first() {
        let kind = if memchr::memmem::find(body, b"yang-patch").is_some() { "patch" } else { "data" };
        let media = format!("application/yang-{kind}+{}", if *first == b'<' { "xml" } else { "json" });
        parts.headers.entry(header::CONTENT_TYPE).or_insert(HeaderValue::try_from(media).unwrap());
    }
    Some(parts)
}

fn exchange(service: &Service, message: Message) -> Option<EventStream> {
    let (actor, method, before) = (message.actor, &message.parts.method, service.datastore.snapshot());
    let (head, body, stream) = ask(service, message);
    if !head.status.is_success() || matches!(*method, Method::GET | Method::HEAD | Method::OPTIONS) {
        server::is_unchanged(service, &before, &body);
    }
    if let Some(location) = head.headers.get(header::LOCATION) {
        let location = location.to_str().unwrap();
        let resource = location.strip_prefix(DATA).map(|path| Resource::parse(&model::SCHEMA, path).unwrap());
        // OPTIONS shows that the URL is understood even if access control hides what it names.
        let (parts, ()) = Request::options(location).body(()).unwrap().into_parts();
        assert_eq!(ask(service, Message { actor, parts: &parts, body: &[] }).0.status, StatusCode::OK, "{location}");
        assert!(resource.is_none_or(|resource| !resource.is_whole_list(&model::SCHEMA)), "{location}");
    }
    stream.or_else(|| claim_subscription(service, actor, &body))
}

/// A dynamic subscription's URL is random, so no input could name it.
fn claim_subscription(service: &Service, actor: &Arc<Actor>, reply: &str) -> Option<EventStream> {
    let url = reply[reply.find(LOCATORS)?..].split(['"', '<']).next()?;
    let (parts, ()) = Request::get(url).body(()).ok()?.into_parts();
    ask(service, Message { actor, parts: &parts, body: &[] }).2
}

fn ask(service: &Service, message: Message) -> (Head, String, Option<EventStream>) {
    let mut reply = Reply::default();
    restconf::answer(service, message, &mut reply).unwrap();
    let (head, body) = (reply.head.expect("there is no reply"), String::from_utf8(reply.body).unwrap());
    assert_ne!(head.status, StatusCode::INTERNAL_SERVER_ERROR, "{body}");
    match head.headers.get(header::CONTENT_TYPE).map(|media| media.to_str().unwrap()) {
        Some(media) if media.ends_with("+json") => valid_json(&body),
        Some(media) if media.ends_with("+xml") => drop(well_formed(&body)),
        Some(_) => {}
        None => assert_eq!(body, ""),
    }
    (head, body, reply.stream)
}

fn sends_whole_events(mut stream: EventStream) {
    let Ok(events) = stream.take() else { return };
    for event in String::from_utf8(events.bytes).unwrap().split_terminator("\n\n") {
        let lines: Vec<_> = event.split(['\r', '\n']).map(|line| line.strip_prefix("data: ").unwrap()).collect();
        match lines.join("\n") {
            text if text.starts_with('<') => drop(well_formed(&text)),
            text => valid_json(&text),
        }
    }
}

#[derive(Default)]
struct Reply {
    head: Option<Head>,
    body: Vec<u8>,
    stream: Option<EventStream>,
}

impl Outlet for Reply {
    fn begin(&mut self, head: Head) -> &mut dyn Write {
        assert!(self.head.replace(head).is_none(), "there are two replies");
        &mut self.body
    }

    fn stream(&mut self, head: Head, events: EventStream) {
        self.begin(head);
        self.stream = Some(events);
    }

    fn wake(&self) -> Wake {
        Arc::new(|| ())
    }
}
