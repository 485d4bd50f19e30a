use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::Resource;
use crate::data::{Key, Path, Step, Tag};
use crate::schema::{NodeId, Schema};

const MODULES: [&str; 2] = [
    r#"module top { yang-version 1.1; namespace "urn:top"; prefix t;
        container top {
          list triple { key "a b c"; leaf a { type string; } leaf b { type string; } leaf c { type string; } }
          list song { key index; leaf index { type uint8; } leaf title { type string; } }
          list coded { key code; leaf code { type union { type uint8; type string; } } leaf x { type string; } }
          leaf-list word { type string; }
          list log { config false; leaf line { type string; } }
          action reset { input { leaf delay { type uint8; } } }
        }
        leaf twin { type string; } }"#,
    r#"module more { yang-version 1.1; namespace "urn:more"; prefix m; import top { prefix t; }
        augment /t:top { leaf added { type string; } }
        leaf twin { type string; } }"#,
];

#[test]
fn reads_each_form_and_prints_the_standard_one() {
    let schema = Schema::for_tests(&MODULES);
    for (written, printed) in [
        ("", "/"),
        ("/", "/"),
        ("/top:top/", "/top:top"),
        ("top/song", "/top:top/song"),
        ("/top%3Atop/top:song=007/title", "/top:top/song=7/title"),
        ("/top/song%3D7", "/top:top/song=7"),
        ("/top/added", "/top:top/more:added"),
        (r#"/top/triple=%2C%27"%3A"%20%2F,,foo"#, "/top:top/triple=%2C%27%22%3A%22%20%2F,,foo"),
        ("/top/word=a=b[c]+", "/top:top/word=a%3Db%5Bc%5D%2B"),
        ("/top/word=", "/top:top/word="),
        ("/top/word=it's", "/top:top/word=it%27s"),
        ("/top/song[index='1']/title", "/top:top/song=1/title"),
        ("/top/song%5Bindex=%271%27%5D", "/top:top/song=1"),
        (r#"/top/triple[c="']"][ a = '1/2' ][top:b='']"#, "/top:top/triple=1%2F2,,%27%5D"),
        ("/top/word[.='é']", "/top:top/word=%C3%A9"),
    ] {
        let resource = Resource::parse(&schema, written).expect(written);
        assert_eq!(resource.path().to_resource(&schema), printed, "{written}");
    }
}

#[test]
fn refusals_show_the_right_form() {
    let schema = Schema::for_tests(&MODULES);
    for (written, tag, advice) in [
        ("/top/song/1", Tag::InvalidValue, "write \"song=1\""),
        ("/top/song/index=1/title", Tag::InvalidValue, "write \"song=1\""),
        ("/top/song/title", Tag::InvalidValue, "write song=<index>"),
        ("/top/triple=1,2", Tag::InvalidValue, "triple=<a>,<b>,<c>"),
        ("/top/word=a,b", Tag::InvalidValue, "%2C"),
        ("/top/song[title='1']", Tag::InvalidValue, "song=<index>"),
        ("/top/song[index=1]", Tag::InvalidValue, "list=key"),
        ("/top/song=300", Tag::InvalidValue, "\"index\""),
        ("/top/word=%00", Tag::InvalidValue, "\"word\""),
        ("/top/word=%FF", Tag::InvalidValue, "UTF-8"),
        ("/top=1", Tag::InvalidValue, "no keys"),
        ("/top/log/line", Tag::InvalidValue, "no keys"),
        ("/top//song", Tag::InvalidValue, "without a name"),
        ("/top/coded=eth0/1", Tag::UnknownElement, "%2F"),
        ("/top/reset/input", Tag::UnknownElement, "no child"),
        ("/twin", Tag::UnknownElement, "more:twin"),
        ("/top/top:added", Tag::UnknownElement, "write more:added"),
        ("/absent:thing", Tag::UnknownElement, "not loaded"),
    ] {
        let error = Resource::parse(&schema, written).expect_err(written);
        assert_eq!(error.tag, tag, "{written}");
        assert!(error.message.contains(advice), "{written}: {error}");
    }
}

#[test]
fn a_slash_in_a_key_is_blamed_only_where_it_may_be_the_cause() {
    let schema = Schema::for_tests(&MODULES);
    let hints = |written: &str| Resource::parse(&schema, written).expect_err(written).message.matches("%2F").count();
    for key in ["coded=ge-0/0/1", "coded=1/1:2", "coded=a/b[1]", "coded=https://a", "coded=/etc", "coded=a/b=c"] {
        assert_eq!(hints(&format!("/top/{key}")), 1, "{key}");
    }
    for key in ["word=a/b", "triple=10.0.0.0/8,b,c", "triple=a,b/,c/a", "song=x/24", "song=x/"] {
        assert_eq!(hints(&format!("/top/{key}")), 1, "{key}");
    }
    for path in ["/top/song=300", "/top/song=300/title", "/top/absent", "/top=1/x", "/top//song"] {
        assert_eq!(hints(path), 0, "{path}");
    }
}

#[test]
fn a_union_key_is_tried_as_sent_and_then_canonical() {
    let schema = Schema::for_tests(&MODULES);
    let resource = Resource::parse(&schema, "/top/coded=007/x").unwrap();
    assert_eq!(resource.as_sent().to_resource(&schema), "/top:top/coded=007/x");
    assert_eq!(resource.path().to_resource(&schema), "/top:top/coded=7/x");
    assert_eq!(resource.parent().keys(), [Key::single("007"), Key::single("7")]);
    assert_eq!(resource.certain_steps().len(), 1);
}

#[test]
fn any_key_survives_printing_and_no_text_panics() {
    let schema = Schema::for_tests(&MODULES);
    let node = |path| schema.descend(NodeId::ROOT, path).unwrap();
    let config = Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let text = || "[ -~é€\n]{0,8}";
    proptest!(config, |(parts in [text(), text(), text()], noise in "(song|triple|[/=,%'\"\\[\\]:a1é]){0,12}")| {
        let entry = Step::entry(node("top:top/triple"), Key::from_parts(parts));
        let path = Path(vec![Step::to(node("top:top")), entry]);
        let read = Resource::parse(&schema, &path.to_resource(&schema)).unwrap();
        prop_assert_eq!(read.path(), &path);
        if let Ok(resource) = Resource::parse(&schema, &format!("/top/{noise}")) {
            let again = Resource::parse(&schema, &resource.path().to_resource(&schema)).unwrap();
            prop_assert_eq!(again.path(), resource.path());
        }
    });
}
