//! RESTCONF with an application behind it, driven by curl: the RPC, action and filter examples of RFC 8040.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};

use serde_json::{Value, json};
use yangd::{Call, Error, ErrorTag, Server};

const MODEL: &str = r#"
module example-mod {
  yang-version 1.1;
  namespace "urn:example:mod";
  prefix m;
  import ietf-yang-metadata { prefix md; }
  md:annotation note { type string; }
  container interfaces {
    list interface {
      key name;
      leaf name { type string; }
      action reset { input { leaf delay { type uint32; default 0; } } output { leaf done { type string; } } }
      notification flapped;
    }
  }
  notification event {
    leaf event-class { type string; }
    leaf severity { type uint8; }
    container reporting-entity { leaf card { type string; } }
    leaf email-addr { type string; }
  }
  notification linkUp;
  notification event1 { leaf name { type string; } leaf status { type string; } }
}"#;
const RESET: &str = "/restconf/data/example-mod:interfaces/interface=eth0/reset";

/// The server, and what `play` was asked to play.
fn start() -> (Server, Receiver<String>) {
    let (sender, played) = mpsc::channel();
    let play = move |call: &Call| {
        let text = |leaf| call.input().text(leaf).unwrap();
        sender.send(format!("{} {}", text("playlist"), text("song-number"))).unwrap();
        Ok(String::new())
    };
    let reset = |call: &Call| match call.input().text("delay").unwrap().as_str() {
        "1" => Err(Error::new(ErrorTag::InUse, "it is busy")),
        "2" => Err(Error::failed("it is broken")),
        delay => {
            let done = format!("{} in {delay}", call.target().text("name").unwrap());
            Ok(json!({"done": done, "@done": {"example-mod:note": call.user()}}).to_string())
        }
    };
    let server = Server::builder()
        .module_text(include_str!("models/example-jukebox.yang"))
        .module_text(MODEL)
        .ephemeral(true)
        .https(([127, 0, 0, 1], 0).into())
        .admin("ann", Some("secret"))
        .operation("/example-jukebox:play", play)
        .operation("/example-mod:interfaces/interface/reset", reset)
        .start()
        .unwrap();
    server.handle().edit(r#"{"example-mod:interfaces": {"interface": [{"name": "eth0"}]}}"#).unwrap();
    (server, played)
}

fn curl(server: &Server, path: &str) -> Command {
    let mut command = Command::new("curl");
    command.args(["-q", "-sS", "--insecure", "--globoff", "--noproxy", "*", "--max-time", "30", "-u", "ann:secret"]);
    command.arg(format!("https://{}{path}", server.https_address().unwrap()));
    command
}

/// The status and body of the reply.
fn post(server: &Server, path: &str, body: &str) -> (u16, String) {
    let media = format!("Content-Type: application/yang-data+{}", if body.starts_with('<') { "xml" } else { "json" });
    let output = curl(server, path).args(["-H", &media, "-d", body, "-w", "%{http_code}"]).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let (body, status) = text.split_at(text.len() - 3);
    (status.parse().unwrap(), body.trim().to_owned())
}

#[test]
fn an_rpc_without_output_answers_no_content() {
    let (server, played) = start();
    for input in [
        r#"{"example-jukebox:input": {"playlist": "Foo-One", "song-number": 2}}"#,
        "<input xmlns='http://example.com/ns/example-jukebox'>\
         <playlist>Foo-One</playlist><song-number>2</song-number></input>",
    ] {
        assert_eq!(post(&server, "/restconf/operations/example-jukebox:play", input), (204, String::new()));
        assert_eq!(played.try_recv().unwrap(), "Foo-One 2");
    }
}

#[test]
fn an_action_answers_with_its_annotated_output_or_its_error() {
    let (server, _) = start();
    let (status, body) = post(&server, RESET, "");
    let output = json!({"example-mod:output": {"done": "eth0 in 0", "@done": {"example-mod:note": "ann"}}});
    assert_eq!((status, serde_json::from_str::<Value>(&body).unwrap()), (200, output));

    let (status, body) = post(&server, RESET, "<input xmlns='urn:example:mod'><delay>600</delay></input>");
    let document = roxmltree::Document::parse(&body).unwrap();
    assert!(status == 200 && document.root_element().has_tag_name(("urn:example:mod", "output")), "{body}");
    let done = document.root_element().first_child().unwrap();
    assert_eq!((done.text(), done.attribute(("urn:example:mod", "note"))), (Some("eth0 in 600"), Some("ann")));

    for (delay, expected, message) in [(1, 409, "it is busy"), (2, 500, "it is broken")] {
        let (status, body) = post(&server, RESET, &json!({"example-mod:input": {"delay": delay}}).to_string());
        assert!(status == expected && body.contains(message), "{status} {body}");
    }
}

#[test]
fn the_filters_of_rfc_8040_b_3_6_pick_their_events() {
    let (server, _) = start();
    let card = |card: &str| json!({"card": card});
    let events = [
        ("event", json!({"event-class": "fault", "severity": 5, "reporting-entity": card("Ethernet0")})),
        ("event", json!({"severity": 4, "reporting-entity": card("Ethernet1"), "email-addr": "a@company.com"})),
        ("linkUp", json!({})),
        ("event1", json!({"name": "joe", "status": "online"})),
        ("event1", json!({"name": "joe", "status": "away"})),
    ];
    let mut sent = Vec::new();
    for (name, content) in events {
        server.handle().notify(&format!("/example-mod:{name}"), &content.to_string()).unwrap();
        sent.push(json!({format!("example-mod:{name}"): content}));
    }
    server.handle().notify("/example-mod:interfaces/interface[name='eth0']/flapped", "").unwrap();
    sent.push(json!({"example-mod:interfaces": {"interface": [{"name": "eth0", "flapped": {}}]}}));

    for (filter, picked) in [
        ("%2Fevent%2Fevent-class%3D'fault'", &[0][..]),
        ("%2Fevent%2Fseverity%3C%3D4", &[1]),
        ("%2FlinkUp%7C%2FlinkDown", &[2]),
        ("%2F*%2Freporting-entity%2Fcard%21%3D'Ethernet0'", &[1]),
        ("%2F*%2Femail-addr[contains(.%2C'company.com')]", &[1]),
        ("(%2Fexample-mod%3Aevent1%2Fname%3D'joe'%20and%20%2Fexample-mod%3Aevent1%2Fstatus%3D'online')", &[3]),
        ("(%2Fexample-mod%3A*%20or%20%2Fexample-jukebox%3A*)", &[0, 1, 2, 3, 4, 5]),
    ] {
        let expected: Vec<_> = picked.iter().map(|&index: &usize| sent[index].clone()).collect();
        assert_eq!(replay(&server, filter), expected, "{filter}");
    }
}

/// The past events that pass `filter`, without their times.
fn replay(server: &Server, filter: &str) -> Vec<Value> {
    let path = format!("/streams/NETCONF-JSON?filter={filter}&start-time=2014-10-25T10%3A02%3A00Z");
    let mut reader = curl(server, &path).arg("--no-buffer").stdout(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(reader.stdout.take().unwrap()).lines().map(Result::unwrap);
    let content = |line: String| {
        let mut event: Value = serde_json::from_str(line.strip_prefix("data: ")?).unwrap();
        let mut content = event["ietf-restconf:notification"].take();
        content.as_object_mut().unwrap().remove("eventTime").unwrap();
        Some(content)
    };
    let events = lines.take_while(|line| !line.contains("replayComplete")).filter_map(content).collect();
    reader.kill().and_then(|()| reader.wait()).unwrap();
    events
}
