//! The forms in which hellos and libraries are saved.

use super::device::Device;
use crate::limits::Limits;
use crate::models::Capability;

fn device(texts: &[&str]) -> Device {
    let mut device = Device::default();
    texts
        .iter()
        .for_each(|text| device.add(text, &Limits::default()).unwrap_or_else(|error| panic!("{text}: {error}")));
    device
}

/// Each as `name@revision [features] [deviations]`, in parentheses if it is only imported.
fn modules(texts: &[&str]) -> Vec<String> {
    let mut modules = device(texts).modules();
    modules.sort_by_key(|module| (module.name.clone(), module.revision.clone()));
    let lines = modules.into_iter().map(|module| {
        let features = module.features.map_or("*".into(), |features| features.join(","));
        let line = format!("{}@{} [{features}] [{}]", module.name, module.revision, module.deviations.join(","));
        if module.is_implemented { line } else { format!("({line})") }
    });
    lines.collect()
}

#[test]
fn a_hello_is_read_however_it_was_saved() {
    let uri = "urn:a?module=a&revision=2020-01-01&features=f,g&deviations=d";
    let escaped = uri.replace('&', "&amp;");
    let hello = |uri: &str| format!("<hello><capabilities><capability>{uri}</capability></capabilities></hello>");
    let forms = [
        hello(uri),
        hello(&escaped) + "\n]]>]]>\n",
        hello(&format!("<![CDATA[{uri}]]>")),
        hello(&format!("\n  {}\n", escaped.replace("&amp;", "\n    &#38;"))),
        format!("Welcome & hello\n<!-- a & b -->\n{}]]>]]>\n#9\n<rpc-repl\n#3\ny/>\n##\n", hello(uri)),
        format!(
            "<?xml version='1.0' encoding='ASCII'?><n:capabilities xmlns:n='n'><n:capability>{uri}</n:capability></n:capabilities>"
        ),
        format!("<capability>urn:other</capability>\n<capability>{uri}</capability>"),
        format!(
            "<rpc-reply><data><netconf-state><capabilities><capability>{uri}</capability></capabilities></netconf-state></data></rpc-reply>"
        ),
        format!(r#"{{"ietf-netconf-monitoring:capabilities": {{"capability": ["{uri}"]}}}}"#),
        format!(r#"["{uri}"]"#),
        format!("['urn:other', '{uri}']"),
        format!("urn:other\n{escaped}\n"),
    ];
    for form in forms {
        assert_eq!(modules(&[&form]), ["a@2020-01-01 [f,g] [d]", "d@ [] []"], "{form}");
    }
}

#[test]
fn every_form_of_the_library_gives_the_same_modules() {
    let a = "<name>a</name><revision>2020-01-01</revision><feature>f</feature>";
    let forms = [
        format!(
            "<rpc-reply><data><modules-state><module>{a}<deviation><name>d</name><revision/></deviation></module>\
             <module><name>t</name><conformance-type>import</conformance-type></module></modules-state></data></rpc-reply>"
        ),
        format!(
            "<modules><module>{a}<deviation>d</deviation><conformance>true</conformance></module>\
             <module><name>t</name><conformance>false</conformance></module></modules>"
        ),
        format!(
            "<yang-library><module-set><name>used</name><module>{a}<deviation>d</deviation></module>\
             <import-only-module><name>t</name></import-only-module></module-set>\
             <module-set><name>unused</name><module><name>u</name></module></module-set>\
             <schema><name>s</name><module-set>used</module-set></schema>\
             <datastore><name>ds:running</name><schema>s</schema></datastore></yang-library>"
        ),
        r#"{"ietf-restconf:data": {"ietf-yang-library:yang-library": {"module-set": [{
            "module": [{"name": "a", "revision": "2020-01-01", "feature": ["f"], "deviation": ["d"]}],
            "import-only-module": [{"name": "t", "revision": ""}]}]}}}"#
            .into(),
        r#"{"ietf-yang-library:module": [{"name": "t", "conformance": false},
            {"name": "a", "revision": "2020-01-01", "feature": ["f"], "deviation": [{"name": "d"}]}]}"#
            .into(),
    ];
    for form in forms {
        assert_eq!(modules(&[&form]), ["a@2020-01-01 [f] [d]", "d@ [] []", "(t@ [] [])"], "{form}");
    }
}

#[test]
fn a_library_knows_better_than_a_hello_and_that_than_a_list_of_schemas() {
    let schema =
        |name, version| format!("<schema><identifier>{name}</identifier><version>{version}</version></schema>");
    let schemas =
        format!("<schemas>{}</schemas>", schema("a", "2020-01-01") + &schema("a", "2021-01-01") + &schema("b", ""));
    let hello = "urn:a?module=a&revision=2020-01-01";
    let library =
        "<module><name>a</name><revision>2020-01-01</revision><conformance-type>import</conformance-type></module>";
    assert_eq!(modules(&[&schemas]), ["(a@2020-01-01 [*] [])", "a@2021-01-01 [*] []", "b@ [*] []"]);
    assert_eq!(modules(&[&schemas, hello]), ["a@2020-01-01 [] []", "(a@2021-01-01 [*] [])", "b@ [*] []"]);
    assert_eq!(modules(&[hello, library]), ["(a@2020-01-01 [] [])"]);
}

#[test]
fn a_hello_cut_down_to_its_modules_gets_the_usual_capabilities() {
    assert!(device(&["urn:a?module=a"]).offer(false).has(Capability::WritableRunning));
    let offer = device(&["urn:ietf:params:netconf:capability:candidate:1.0"]).offer(true);
    assert!(offer.has(Capability::Base10) && offer.has(Capability::Base11) && offer.has(Capability::Candidate));
    assert!(!offer.has(Capability::WritableRunning) && !offer.has(Capability::Startup));
}
