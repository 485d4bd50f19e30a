//! The embedding API, as an application uses it. Operations need a client, so `tests/embedding` has more of those.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, RwLock};
use std::time::Duration;

use yangd::{Builder, Error, ErrorTag, Limits, Participant, Server, Transaction, quote};

const MODEL: &str = r#"
module shop {
  yang-version 1.1;
  namespace "urn:example:shop";
  prefix shop;
  import ietf-yang-metadata { prefix md; }
  md:annotation note { type string; }
  container shop {
    leaf owner { type string; }
    list item {
      key name;
      ordered-by user;
      leaf name { type string; }
      leaf price { type uint8; default 5; }
      leaf code { type union { type uint8; type string; } }
      leaf-list label { type string; }
      leaf stock { type uint8; config false; }
      action count { output { leaf stock { type uint8; mandatory true; } } }
      notification sold { leaf amount { type uint8; mandatory true; } }
    }
  }
  rpc misbehave { input { leaf how { type string; } } output { leaf result { type uint8; } } }
}"#;
const ITEM: &str = "/shop:shop/item";
const INACTIVE: &str = r#""@": {"ietf-yang-annotations:inactive": true}"#;
const PATIENCE: Duration = Duration::from_secs(30);

fn shop() -> Builder {
    Server::builder().module_text(MODEL).ephemeral(true)
}

fn impatient() -> Builder {
    let mut limits = Limits::default();
    limits.handler_time = Duration::from_millis(500);
    shop().limits(limits)
}

fn item(members: &str) -> String {
    format!(r#"{{"shop:shop": {{"item": [{{{members}}}]}}}}"#)
}

type Prepare = Box<dyn Fn(&Transaction) -> Result<(), Error> + Send + Sync>;

/// Reports each call as "NAME PHASE CHANGES".
struct Probe(&'static str, Sender<String>, Prepare);

impl Probe {
    fn new(name: &'static str, calls: &Sender<String>) -> Self {
        Self(name, calls.clone(), Box::new(|_| Ok(())))
    }

    fn preparing(self, prepare: impl Fn(&Transaction) -> Result<(), Error> + Send + Sync + 'static) -> Self {
        Self(self.0, self.1, Box::new(prepare))
    }

    fn report(&self, phase: &str, transaction: &Transaction) {
        let changes: Vec<_> = transaction.changes().collect();
        let _ = self.1.send(format!("{} {phase} {changes:?}", self.0).replace("/shop:shop/", ""));
    }
}

impl Participant for Probe {
    fn prepare(&self, transaction: &Transaction) -> Result<(), Error> {
        self.2(transaction)
    }

    fn commit(&self, transaction: &Transaction) {
        self.report("commit", transaction);
    }

    fn abort(&self, transaction: &Transaction) {
        self.report("abort", transaction);
    }
}

fn so_far<T>(calls: &Receiver<T>) -> Vec<T> {
    calls.try_iter().collect()
}

fn has(transaction: &Transaction, name: &str) -> bool {
    transaction.after().get(&format!("{ITEM}[name={}]", quote(name))).is_some()
}

#[test]
fn a_participant_sees_the_active_view_under_its_path() {
    let (sender, calls) = mpsc::channel();
    let server = shop().participant(ITEM, Probe::new("p", &sender)).start().unwrap();
    let edit = |data: &str| server.handle().edit(data).map(|()| so_far(&calls)).unwrap();
    assert_eq!(edit(&item(r#""name": "a""#)), ["p commit [Created item[name='a']]"]);
    assert!(edit(r#"{"shop:shop": {"owner": "me"}}"#).is_empty());
    assert_eq!(edit(&item(&format!(r#""name": "a", {INACTIVE}"#))), ["p commit [Deleted item[name='a']]"]);
    assert!(edit(&item(r#""name": "a", "price": 1"#)).is_empty());
    let active = INACTIVE.replace("true", "false");
    assert_eq!(edit(&item(&format!(r#""name": "a", {active}"#))), ["p commit [Created item[name='a']]"]);
    assert_eq!(edit(&item(r#""name": "a", "price": 2"#)), ["p commit [Updated item[name='a']/price]"]);
}

#[test]
fn a_transaction_tells_entries_values_and_order() {
    let (sender, seen) = mpsc::channel();
    let keep = move |transaction: &Transaction| sender.send(transaction.clone()).map_err(Error::failed);
    let probe = Probe::new("p", &mpsc::channel().0).preparing(keep);
    let server = shop().participant(ITEM, probe).start().unwrap();
    server.handle().edit(&item(r#""name": "a", "price": 1}, {"name": "b""#)).unwrap();
    let edit = r#"<shop xmlns:y="urn:ietf:params:xml:ns:yang:1">
        <item><name>a</name><price operation="delete"/><label>x</label></item>
        <item y:insert="after" y:key="[name='a']"><name>c</name></item></shop>"#;
    server.handle().edit(edit).unwrap();

    let [first, second] = &so_far(&seen)[..] else { panic!("two transactions were expected") };
    assert!(0 < first.id() && first.id() < second.id());
    let touched: Vec<_> = second.touched().collect();
    assert_eq!(format!("{touched:?}"), format!("[Updated {ITEM}[name='a'], Created {ITEM}[name='c']]"));
    assert_eq!(touched[1].follows().unwrap().text("name").unwrap(), "a");
    let price = second.changes().next().unwrap();
    assert_eq!(price.before().unwrap().value(), Some("1"));
    assert_eq!(price.after().unwrap().value(), Some("5"));
}

#[test]
fn the_stored_configuration_is_the_first_transaction() {
    let folder = tempfile::tempdir().unwrap();
    let durable = || shop().ephemeral(false).data_dir(folder.path());
    let first = durable().start().unwrap();
    first.handle().edit(&item(&format!(r#""name": "a"}}, {{"name": "off", {INACTIVE}"#))).unwrap();
    first.shut_down();

    let (sender, calls) = mpsc::channel();
    let veto = Probe::new("q", &sender).preparing(|_| Err(Error::failed("no power")));
    let refusal = durable().participant(ITEM, Probe::new("p", &sender)).participant("/", veto).start();
    assert!(refusal.err().unwrap().to_string().contains("no power"));
    let _server = durable().participant(ITEM, Probe::new("p", &sender)).start().unwrap();
    assert_eq!(so_far(&calls), ["p abort [Created item[name='a']]", "p commit [Created item[name='a']]"]);
}

#[test]
fn a_veto_or_a_panic_aborts_those_prepared_and_costs_one_request() {
    let (sender, calls) = mpsc::channel();
    let picky = Probe::new("picky", &sender).preparing(|transaction| {
        assert!(!has(transaction, "bomb"), "on purpose");
        let error = Error::new(ErrorTag::InvalidValue, "no\u{1}").with_app_tag("picky");
        if has(transaction, "bad") { Err(error.with_path("/shop/item[name='bad']")) } else { Ok(()) }
    });
    let builder = shop().participant(ITEM, Probe::new("1", &sender)).participant(ITEM, Probe::new("2", &sender));
    let server = builder.participant(ITEM, picky).start().unwrap();
    let handle = server.handle();

    let error = handle.edit(&item(r#""name": "bad""#)).unwrap_err();
    assert_eq!((error.tag(), error.app_tag()), (ErrorTag::InvalidValue, Some("picky")));
    assert_eq!(error.to_string(), "/shop:shop/item[name='bad']: no\u{FFFD}");
    assert_eq!(so_far(&calls), ["2 abort [Created item[name='bad']]", "1 abort [Created item[name='bad']]"]);

    let error = handle.edit(&item(r#""name": "bomb""#)).unwrap_err();
    assert_eq!(error.message(), "the participant for /shop:shop/item panicked");
    assert_eq!(so_far(&calls).len(), 2);
    handle.edit(&item(r#""name": "good""#)).unwrap();
    assert_eq!(handle.config().unwrap().all(ITEM).len(), 1);
}

#[test]
fn a_participant_that_answers_late_is_told_to_abort() {
    let (sender, calls) = mpsc::channel();
    let gate = Arc::new(RwLock::new(()));
    let (closed, waiter) = (gate.write().unwrap(), gate.clone());
    let slow = Probe::new("slow", &sender).preparing(move |transaction| {
        drop(has(transaction, "hang").then(|| waiter.read()));
        Ok(())
    });
    let server = impatient().participant(ITEM, slow).start().unwrap();
    let error = server.handle().edit(&item(r#""name": "hang""#)).unwrap_err();
    assert!(error.message().contains("did not answer"), "{error}");
    server.handle().edit(&item(r#""name": "a""#)).unwrap();
    assert_eq!(so_far(&calls), ["slow commit [Created item[name='a']]"]);
    drop(closed);
    assert_eq!(calls.recv_timeout(PATIENCE).unwrap(), "slow abort [Created item[name='hang']]");
}

#[test]
fn hung_calls_do_not_pile_up() {
    let gate = Arc::new(RwLock::new(()));
    let (closed, waiter) = (gate.write().unwrap(), gate.clone());
    let hang = move |_: &_| waiter.read().map(|_| String::new()).map_err(Error::failed);
    let server = impatient().state(ITEM, hang).start().unwrap();
    let read = || server.handle().operational("/shop:shop").map(drop).map_err(|error| error.tag());
    std::thread::scope(|scope| {
        for _ in 0..16 {
            scope.spawn(|| assert_eq!(read(), Err(ErrorTag::OperationFailed)));
        }
    });
    assert_eq!(read(), Err(ErrorTag::ResourceDenied));
    assert!(server.handle().operational("/ietf-yang-library:yang-library").is_ok());
    drop(closed);
    let pause = || std::thread::sleep(PATIENCE / 1000);
    assert!((0..1000).any(|_| read().inspect_err(|_| pause()).is_ok()));
}

#[test]
fn data_has_defaults_and_annotations_and_no_inactive_nodes() {
    let server = shop().start().unwrap();
    let off = r#""price": 9, "@price": {"ietf-yang-annotations:inactive": true}"#;
    let members =
        format!(r#""name": "it's \"x\"", "@": {{"shop:note": "hi"}}, {off}, "code": "007", "label": ["p", "q"]"#);
    server.handle().edit(&item(&members)).unwrap();

    let root = server.handle().config().unwrap();
    let entry = root.get(&format!("shop/item[name={}]", quote("it's \"x\""))).unwrap();
    assert_eq!(root.get(&entry.path()).unwrap().annotation("shop:note"), Some("hi"));
    assert_eq!(entry.text("price").unwrap(), "5");
    assert_eq!(entry.get("code").unwrap().annotation("ietf-yang-annotations:type"), Some("string"));
    let names: Vec<_> = entry.children().iter().map(|child| child.name().to_owned()).collect();
    assert_eq!(names, ["name", "price", "code", "label", "label"]);
    assert_eq!(entry.parent().unwrap().path(), "/shop:shop");
    assert!(entry.get("label[.='q']").is_some() && entry.get("nonsense").is_none() && root.parent().is_none());
    assert_eq!(entry.get("price").unwrap().to_json(), r#"{"shop:price":5}"#);

    for text in [root.to_json(), root.to_xml()] {
        assert!(!text.contains("inactive") && !text.contains("price"), "{text}");
        let copy = shop().start().unwrap();
        copy.handle().edit(&text).unwrap();
        assert_eq!(copy.handle().config().unwrap().to_json(), root.to_json());
    }
    server.handle().remove(&entry.path()).unwrap();
    assert!(server.handle().config().unwrap().all(ITEM).is_empty());
    assert_eq!(root.all(ITEM).len(), 1);
}

#[test]
fn a_handle_agrees_with_an_init_file_and_what_it_stores_restarts() {
    const DESK: &str = r#"module desk { yang-version 1.1; namespace "urn:desk"; prefix desk;
      import iana-crypt-hash { prefix ianach; }
      container desk {
        leaf-list port { type uint8; }
        leaf uplink { type union { type leafref { path ../port; } type string; } }
        leaf word { type string { pattern '[a-z]+'; } }
        leaf pin { type ianach:crypt-hash { length 1..64; } }
        choice power { container mains { leaf volts { type uint8; } } leaf battery { type empty; } }
      } }"#;
    let cases = [
        ("<desk><port>1</port></desk><desk><port>2</port></desk>", true),
        ("<desk><port>1</port><uplink>09</uplink></desk>", true),
        (r#"{"desk:desk": {"mains": {"@": {"shop:note": "later"}}, "battery": [null]}}"#, true),
        ("<desk><mains><volts>1</volts></mains><battery/></desk>", false),
        (r#"{"desk:desk": {"word": " abc"}}"#, false),
        ("<desk><pin>$0$1234</pin></desk>", false),
    ];
    let tree = |server: Server| {
        let desk = server.handle().config().unwrap().get("desk:desk");
        let tree = desk.map(|desk| desk.to_json()).filter(|json| json != "{}");
        server.shut_down();
        tree
    };
    for (content, is_valid) in cases {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("init");
        std::fs::write(&file, content).unwrap();
        let from_file = shop().module_text(DESK).init_file(file).start().ok().and_then(tree);
        assert_eq!(from_file.is_some(), is_valid, "{content}");

        let durable = || shop().module_text(DESK).ephemeral(false).data_dir(folder.path().join("data"));
        let server = durable().start().unwrap();
        assert_eq!(server.handle().edit(content).is_ok(), is_valid, "{content}");
        assert_eq!(tree(server), from_file, "{content}");
        assert_eq!(tree(durable().start().unwrap()), from_file, "{content}");
    }
}

#[test]
fn a_supplier_is_asked_only_for_what_is_read() {
    let (sender, asked) = mpsc::channel();
    let builder = shop().state("/shop:shop/item/stock", move |request| {
        let name = request.key("item", "name");
        sender.send(name.map(str::to_owned)).unwrap();
        let stock = if name == Some("broken") { "many" } else { "3" };
        Ok(format!("<shop><item><name>{}</name><stock>{stock}</stock></item></shop>", name.unwrap_or("a")))
    });
    let server = builder.start().unwrap();
    let read = |path: &str| server.handle().operational(path);
    assert!(read("/shop:shop/owner").unwrap().is_none());
    assert_eq!(read("/shop:shop/item[name='b']/stock").unwrap().unwrap().value(), Some("3"));
    assert_eq!(read("/").unwrap().unwrap().text("shop/item/name").unwrap(), "a");
    assert_eq!(so_far(&asked), [Some("b".to_owned()), None]);

    let error = read("/shop:shop/item[name='broken']").unwrap_err();
    assert_eq!((error.tag(), error.path()), (ErrorTag::OperationFailed, Some("/shop:shop/item[name='broken']/stock")));
    assert_eq!(read(ITEM).unwrap_err().tag(), ErrorTag::InvalidValue);
}

#[test]
fn a_handle_never_waits_for_itself_nor_keeps_the_server_alive() {
    let builder = shop();
    let (handle, in_commit, in_state) = (builder.handle(), builder.handle(), builder.handle());
    assert_eq!(handle.config().unwrap_err().message(), "the server has not started");
    let (sender, calls) = mpsc::channel();
    let editor = Probe::new("p", &sender).preparing(move |_| in_commit.config().and(in_commit.remove(ITEM)));
    let builder = builder.participant(ITEM, editor);
    let server = builder.state(ITEM, move |_| in_state.operational("/").map(|_| String::new())).start().unwrap();
    assert_eq!(handle.edit(&item(r#""name": "a""#)).unwrap_err().tag(), ErrorTag::InUse);
    assert!(handle.operational("/").unwrap_err().message().contains("cannot read state"));

    drop(sender);
    server.shut_down();
    assert_eq!(calls.recv_timeout(PATIENCE), Err(mpsc::RecvTimeoutError::Disconnected));
    assert_eq!(handle.config().unwrap_err().message(), "the server has shut down");
}

#[test]
fn a_notification_is_validated() {
    let server = shop().start().unwrap();
    let notify = |path: &str, content| server.handle().notify(path, content).map_err(|error| error.tag());
    let sold = "/shop:shop/item[name='a']/sold";
    assert_eq!(notify(sold, "<amount>1</amount>"), Ok(()));
    assert_eq!(notify(sold, r#"{"amount": 300}"#), Err(ErrorTag::InvalidValue));
    assert!(notify(sold, "").is_err());
    assert_eq!(notify("/shop:shop/item/sold", r#"{"amount": 1}"#), Err(ErrorTag::InvalidValue));
    assert_eq!(notify("/shop:shop", ""), Err(ErrorTag::InvalidValue));
}

const FANS: &str = r#"
module fans {
  yang-version 1.1;
  namespace "urn:example:fans";
  prefix fans;
  leaf-list zone { type string; }
  list fan { config false; key id; leaf id { type uint8; } }
  typedef fan { type leafref { path /fan/id; } }
  notification stalled { leaf fan { type fan; } leaf zone { type leafref { path /zone; } } }
  rpc plug {
    input { leaf fan { type union { type fan; type string; } } }
    output { leaf fan { type fan; } leaf got { type string; } }
  }
}"#;

#[test]
fn messages_are_validated_with_the_state_that_they_name() {
    let folder = tempfile::tempdir().unwrap();
    let (fans, asked) = (Arc::new(Mutex::new(vec![1])), Arc::new(Mutex::new(Vec::new())));
    let (supplied, noted) = (fans.clone(), asked.clone());
    let builder = Server::builder().module_text(FANS).data_dir(folder.path().join("data")).keys_dir(folder.path());
    let builder = builder.listen("127.0.0.1:0".parse().unwrap()).state("/", move |request| {
        noted.lock().unwrap().push(request.key("fan", "id").unwrap_or("all").to_owned());
        Ok(supplied.lock().unwrap().iter().map(|id| format!("<fan><id>{id}</id></fan>")).collect())
    });
    let plug = move |call: &yangd::Call| {
        *fans.lock().unwrap() = vec![1, 2];
        let got = call.input().text("fan").unwrap();
        Ok(format!("<fan>{}</fan><got>{got}</got>", if got == "lie" { 3 } else { 2 }))
    };
    let server = builder.operation("/fans:plug", plug).start().unwrap();

    server.handle().edit(r#"{"fans:zone": ["a"]}"#).unwrap();
    let notify = |content| server.handle().notify("/fans:stalled", content).map_err(|error| error.tag());
    assert_eq!((notify("<zone>a</zone>"), notify("<fan>1</fan>")), (Ok(()), Ok(())));
    assert_eq!(notify("<fan>2</fan>"), Err(ErrorTag::DataMissing));
    assert_eq!(*asked.lock().unwrap(), ["1", "2"]);

    let requests = ["01", "07", "lie"].map(|fan| format!(r#"<plug xmlns="urn:example:fans"><fan>{fan}</fan></plug>"#));
    let replies = over_ssh(&server, server.first_admin().unwrap().key_file.as_ref().unwrap(), &requests);
    assert_eq!(replies.len(), 3);
    let expected = [">1</got>", ">07</got>", "its output is not valid"];
    replies.iter().zip(expected).for_each(|(reply, expected)| assert!(reply.contains(expected), "{reply}"));
}

#[test]
fn a_bad_path_fails_the_start() {
    let probe = || Probe::new("p", &mpsc::channel().0);
    let handled = |builder: Builder, path: &str| builder.operation(path, |_| Ok(String::new()));
    let cases = [
        (shop().participant("/shop:shop/iten", probe()), "no node \"iten\""),
        (shop().participant("shop", probe()), "must begin with"),
        (shop().participant("/shop:shop/item/stock", probe()), "is state"),
        (shop().state("/shop:misbehave", |_| Ok(String::new())), "not to data"),
        (handled(shop(), "/shop:shop"), "neither an RPC nor an action"),
        (handled(shop(), "/shop:shop/item[name='a']/count"), "leave the keys out"),
        (handled(shop(), "/ietf-netconf:get"), "itself"),
        (handled(handled(shop(), "/shop:misbehave"), "/misbehave"), "has one already"),
    ];
    for (builder, expected) in cases {
        let message = builder.start().err().expect(expected).to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_hook_gets_the_reverse_patch_after_a_later_veto() {
    let folder = tempfile::tempdir().unwrap();
    let hook = |name: &str, body: &str| {
        // Written by another process, lest a fork in another test hold it open and make it "busy".
        let file = folder.path().join(name);
        let write = ["-c", "printf '#!/bin/sh\\n%s\\n' \"$1\" > \"$0\""];
        assert!(Command::new("sh").args(write).arg(&file).arg(body).status().unwrap().success());
        std::fs::set_permissions(&file, PermissionsExt::from_mode(0o755)).unwrap();
        file
    };
    let builder = shop().commit_hook(hook("first", r#"cat > "$0.$YANGD_REASON""#));
    let server = builder.commit_hook(hook("second", "! grep -q bad")).start().unwrap();
    server.handle().edit(&item(r#""name": "a", "code": "good""#)).unwrap();
    server.handle().edit(&item(r#""name": "a", "code": "bad""#)).unwrap_err();
    let reverse = std::fs::read_to_string(folder.path().join("first.revert")).unwrap();
    assert!(reverse.contains(r#""target":"/shop:shop/item=a/code","value":{"shop:code":"good""#), "{reverse}");
}

#[test]
fn a_handler_that_misbehaves_costs_one_request() {
    let folder = tempfile::tempdir().unwrap();
    let (_release, hang) = mpsc::channel::<()>();
    let hang = Mutex::new(hang);
    let builder = impatient().ephemeral(false).data_dir(folder.path().join("data")).keys_dir(folder.path());
    let builder = builder.listen("127.0.0.1:0".parse().unwrap()).operation("/shop:misbehave", move |call| {
        match call.input().text("how").unwrap().as_str() {
            "hang" => hang.lock().unwrap().recv().map(|()| String::new()).map_err(Error::failed),
            "panic" => panic!("on purpose"),
            "lie" => Ok("<result>many</result>".into()),
            _ => Ok(format!("<result>{}</result>", call.user().unwrap().len())),
        }
    });
    let builder = builder.state(ITEM, |_| Ok(item(r#""name": "unconfigured""#)));
    let count = |call: &yangd::Call| Ok(format!(r#"{{"stock": {}}}"#, call.target().text("name").unwrap().len()));
    let server = builder.operation("/shop:shop/item/count", count).start().unwrap();

    let misbehave = |how| format!(r#"<misbehave xmlns="urn:example:shop"><how>{how}</how></misbehave>"#);
    let action = r#"<action xmlns="urn:ietf:params:xml:ns:yang:1"><shop xmlns="urn:example:shop">
        <item><name>unconfigured</name><count/></item></shop></action>"#;
    let requests = [misbehave("hang"), misbehave("panic"), misbehave("lie"), misbehave("not"), action.into()];
    let replies = over_ssh(&server, server.first_admin().unwrap().key_file.as_ref().unwrap(), &requests);
    let expected = ["did not answer", "panicked", "its output is not valid", ">5</result>", ">12</stock>"];
    assert_eq!(replies.len(), expected.len());
    replies.iter().zip(expected).for_each(|(reply, expected)| assert!(reply.contains(expected), "{reply}"));
}

fn over_ssh(server: &Server, key: &Path, operations: &[String]) -> Vec<String> {
    const BASE: &str = "urn:ietf:params:xml:ns:netconf:base:1.0";
    let settings = ["BatchMode=yes", "IdentityAgent=none", "StrictHostKeyChecking=no", "UserKnownHostsFile=/dev/null"];
    let mut ssh = Command::new("ssh");
    ssh.args(["-q", "-F", "none", "-i"]).arg(key).args(settings.map(|setting| format!("-o{setting}")));
    ssh.args(["-p", &server.addresses()[0].port().to_string(), "admin@127.0.0.1", "-s", "netconf"]);
    let mut ssh = ssh.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("OpenSSH is needed");
    let offer = "<capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities>";
    let mut input = format!(r#"<hello xmlns="{BASE}">{offer}</hello>]]>]]>"#);
    input.extend(
        operations.iter().map(|operation| format!(r#"<rpc message-id="1" xmlns="{BASE}">{operation}</rpc>]]>]]>"#)),
    );
    ssh.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = String::from_utf8(ssh.wait_with_output().unwrap().stdout).unwrap();
    output.trim_end().split_terminator("]]>]]>").skip(1).map(str::to_owned).collect()
}

#[test]
fn the_devices_of_a_fleet_are_apart_and_applications_are_told_which() {
    struct Picky;
    impl Participant for Picky {
        fn prepare(&self, transaction: &Transaction) -> Result<(), Error> {
            match (transaction.id(), transaction.device()) {
                (1.., Some(9)) => Err(Error::new(ErrorTag::InUse, "not this one")),
                _ => Ok(()),
            }
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let init = folder.path().join("init.json");
    std::fs::write(&init, item(r#""name": "tea", "price": {{device}}"#)).unwrap();
    let builder = shop().devices(3).first_device(7).init_file(init).participant("/", Picky);
    let stock =
        |request: &yangd::StateRequest| Ok(item(&format!(r#""name": "tea", "stock": 1{}"#, request.device().unwrap())));
    let first = builder.handle();
    let fleet = builder.state(format!("{ITEM}/stock"), stock).start().unwrap();

    let edit = |index: usize| fleet.devices()[index].handle().edit(&item(r#""name": "tea", "price": 1"#));
    edit(1).unwrap();
    assert_eq!(edit(2).unwrap_err().message(), "not this one");
    let describe = |handle: &yangd::Handle| {
        let tea = handle.operational(&format!("{ITEM}[name='tea']")).unwrap().unwrap();
        format!("{} {}", tea.text("price").unwrap(), tea.text("stock").unwrap())
    };
    let seen: Vec<_> = fleet.devices().iter().map(|device| (device.number(), describe(&device.handle()))).collect();
    assert_eq!(seen, [(7, "7 17".into()), (8, "1 18".into()), (9, "9 19".into())]);
    assert_eq!(describe(&first), "7 17");
    assert_eq!(shop().devices(0).start().err().unwrap().to_string(), "--devices must be at least 1");
}
