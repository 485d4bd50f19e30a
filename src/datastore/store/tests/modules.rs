//! The modules and features change between starts.

use proptest::prelude::*;

use super::round_trip::{Edit, apply, cases};
use super::*;

/// A store in which `annex` has data of every kind.
fn with_annex() -> (TempDir, Config) {
    let dir = TempDir::new().unwrap();
    let (mut store, mut config) = Config::open(dir.path(), &BOTH);
    config.add("visitor=b").add("visitor=a").set("shop/item=i1/box/colour", "red").set("shop/name", "corner");
    config.set("shop/back/room/use", "office").set("shop/back/room/safe", "1234").save(&mut store);
    config.set("shop/item=i2/box/colour", "blue").annotate("shop/item=i2/box", "shop:note", "7 as string");
    config.annotate("shop/name", "annex:owner", "me").annotate("shop/back", "annex:owner", "you");
    config.annotate("shop/item=i1", "shop:finish", "annex:glass").set("shop/floor", "annex:glass");
    config.add("shop/stock=shop:wood").add("shop/stock=annex:glass").add("shop/stock=shop:neon");
    config.set("shop/table=t/top/made-of", "annex:glass").set("shop/table=t/legs", "3").set("shop/lamps", "2");
    config.set("shop/best", "/annex:visitor[.='a']").place("visitor=c", Place::First).save(&mut store);
    (dir, config)
}

/// Makes `edit` while only `schema` is loaded, and expects to find later what it would have given with all loaded.
fn assert_nothing_else_changes(schema: &Arc<Schema>, edit: impl Fn(&mut Config) -> &mut Config) {
    for compacting in [false, true] {
        let (dir, mut expected) = with_annex();
        let (mut store, mut config) = Config::open(dir.path(), schema);
        edit(&mut config).save(&mut store);
        if compacting {
            compact(&mut store);
        }
        drop(store);
        assert_eq!(Store::read(dir.path(), schema).unwrap(), config.stored());
        assert_eq!(Config::open(dir.path(), &BOTH).1.listing(), edit(&mut expected).listing());
    }
}

#[test]
fn data_that_needs_a_missing_module_is_left_out() {
    let (dir, _) = with_annex();
    let mut expected = Config::from_stored(&SHOP_ONLY, None);
    expected.add("shop/item=i1").add("shop/item=i2").set("shop/name", "corner").set("shop/back/room/use", "office");
    expected.add("shop/stock=shop:wood").add("shop/stock=shop:neon").set("shop/lamps", "2");
    assert_eq!(Config::open(dir.path(), &SHOP_ONLY).1.listing(), expected.listing());
}

#[test]
fn it_returns_after_edits_around_it() {
    assert_nothing_else_changes(&SHOP_ONLY, |config| config);
    assert_nothing_else_changes(&SHOP_ONLY, |config| config.set("shop/name", "new").set("shop/item=i1/price", "3"));
    assert_nothing_else_changes(&SHOP_ONLY, |config| config.annotate("shop/item=i1", "shop:note", "1"));
    assert_nothing_else_changes(&SHOP_ONLY, |config| config.change_meta("shop/back", |meta| meta.inactive = true));
}

#[test]
fn it_goes_with_a_node_that_is_deleted() {
    assert_nothing_else_changes(&SHOP_ONLY, |config| config.delete("shop/item=i1").delete("shop/name"));
    let (dir, _) = with_annex();
    let (mut store, mut config) = Config::open(dir.path(), &SHOP_ONLY);
    config.delete("shop/item=i1").save(&mut store);
    config.add("shop/item=i1").save(&mut store);
    compact(&mut store);
    drop(store);
    let listing = Config::open(dir.path(), &BOTH).1.listing();
    assert!(!listing.contains("red") && listing.contains("blue"), "{listing}");
}

#[test]
fn it_outlives_a_container_that_is_emptied_and_filled_again() {
    assert_nothing_else_changes(&SHOP_ONLY, |config| config.delete("shop/back/room/use"));
    let (dir, mut expected) = with_annex();
    let (mut store, mut config) = Config::open(dir.path(), &SHOP_ONLY);
    config.delete("shop/back/room/use").save(&mut store);
    config.set("shop/back/room/use", "stock").save(&mut store);
    drop(store);
    assert_eq!(Config::open(dir.path(), &BOTH).1.listing(), expected.set("shop/back/room/use", "stock").listing());
}

#[test]
fn what_is_configured_anew_displaces_it() {
    assert_nothing_else_changes(&SHOP_ONLY, |config| {
        config.set("shop/floor", "shop:wood").annotate("shop/item=i1", "shop:finish", "shop:wood");
        config.delete("shop/table=t").set("shop/table=t/top/made-of", "shop:wood")
    });
}

#[test]
fn data_of_a_feature_that_is_off_returns_with_it() {
    let without_lights = compile(&[SHOP, ANNEX], &["shop"]);
    let listing = Config::open(with_annex().0.path(), &without_lights).1.listing();
    assert!(!listing.contains("lamps") && !listing.contains("neon") && listing.contains("wood"), "{listing}");
    assert_nothing_else_changes(&without_lights, |config| config.set("shop/size", "1"));
}

#[test]
fn an_enum_or_bit_of_a_feature_that_is_off_returns_with_it() {
    let text = "module m { yang-version 1.1; namespace urn:m; prefix m; feature f;
        leaf e { type enumeration { enum a; enum b { if-feature f; } } }
        leaf s { type bits { bit c; bit d { if-feature f; } } } leaf x { type string; } }";
    let (dir, with_feature) = (TempDir::new().unwrap(), compile(&[text], &[]));
    let (mut store, mut expected) = Config::open(dir.path(), &with_feature);
    expected.set("e", "b").set("s", "c d").save(&mut store);
    drop(store);
    let (mut store, mut config) = Config::open(dir.path(), &compile(&[text], &["m"]));
    assert_eq!(config.root, Node::root());
    config.set("x", "1").save(&mut store);
    drop(store);
    assert_eq!(Config::open(dir.path(), &with_feature).1.listing(), expected.set("x", "1").listing());
}

#[test]
fn a_whole_other_module_set_loses_nothing() {
    let (dir, mut expected) = with_annex();
    let other = "module other { namespace urn:example:other; prefix o; leaf x { type string; } }";
    let (mut store, mut config) = Config::open(dir.path(), &compile(&[other], &[]));
    assert_eq!(config.root, Node::root());
    config.set("x", "1").save(&mut store);
    compact(&mut store);
    drop(store);
    let (mut store, mut config) = Config::open(dir.path(), &BOTH);
    assert_eq!(config.listing(), expected.listing());
    config.set("shop/size", "1").save(&mut store);
    compact(&mut store);
    drop(store);
    let all = Config::open(dir.path(), &compile(&[other, ANNEX, SHOP], &[])).1.listing();
    assert_eq!(all, expected.set("shop/size", "1").listing() + "/other:x = \"1\" as string\n");
}

proptest! {
    #![proptest_config(cases(30))]

    /// The journal keeps parked data by leaving it alone, and a compaction by writing it from memory.
    #[test]
    fn journal_and_compaction_agree_on_what_is_parked(edits in prop::collection::vec((0..16u8, 0..12u8, any::<u8>()), 1..20)) {
        let (dir, _) = with_annex();
        let (mut store, mut config) = Config::open(dir.path(), &SHOP_ONLY);
        for edit in edits as Vec<Edit> {
            apply(&mut config, edit);
            config.save(&mut store);
            prop_assert_eq!(Store::read(dir.path(), &SHOP_ONLY).unwrap(), config.stored());
        }
        let from_journal = Store::read(dir.path(), &BOTH).unwrap();
        compact(&mut store);
        prop_assert_eq!(Store::read(dir.path(), &BOTH).unwrap(), from_journal);
    }
}

/// `shop` with one statement changed.
fn revised(old: &str, new: &str) -> Arc<Schema> {
    assert!(SHOP.contains(old));
    compile(&[&SHOP.replace(old, new)], &[])
}

#[test]
fn data_that_no_longer_fits_stops_the_start() {
    let (dir, _) = with_annex();
    let (mut store, mut config) = Config::open(dir.path(), &BOTH);
    config.set("shop/size", "300").set("shop/item=i1/price", "007 as string").set("shop/shelf=1,2/label", "x");
    config.add("shop/tag=1").add("shop/tag=01").annotate("shop/size", "shop:note", "9").save(&mut store);
    drop(store);
    let size = "leaf size { type uint16; }";
    for (old, new, place, cause) in [
        (size, "leaf size { type uint8; }", "size", "300"),
        (size, "", "shop:size", "no longer has this node"),
        (size, "container size;", "size", "a leaf is stored, but this is now a container"),
        (size, "leaf-list size { type uint16; }", "size", "now a leaf-list"),
        (size, "leaf size { type uint16; config false; }", "shop:size", "no longer configuration"),
        ("key \"row column\";", "key \"column row\";", "shop:shelf", "the key is now \"column row\""),
        ("type uint8; type string;", "type uint8; type boolean;", "item[id='i1']/price", "would now be read as"),
        ("leaf-list tag { type string; }", "leaf-list tag { type uint8; }", "tag[.='01']", "same as that of another"),
        ("note { type code; }", "note { type boolean; }", "size", "annotation shop:note"),
        ("identity wood { base material; }", "", "stock[.='shop:wood']", "shop:wood"),
    ] {
        let error = refusal(&dir, &revised(old, new));
        let StoreError::Misfit { path, reason, .. } = &error else { panic!("{error}") };
        assert!(*path == format!("/shop:shop/{place}") && reason.contains(cause), "{new}: {error}");
    }
}

#[test]
fn deleting_the_misfit_under_the_old_module_is_a_way_out() {
    let dir = TempDir::new().unwrap();
    let new = revised("leaf size { type uint16; }", "");
    let (mut store, mut config) = Config::open(dir.path(), &SHOP_ONLY);
    config.set("shop/size", "300").set("shop/name", "corner").save(&mut store);
    assert!(matches!(Store::read(dir.path(), &new), Err(StoreError::Misfit { .. })));
    config.delete("shop/size").save(&mut store);
    drop(store);
    assert_eq!(Config::open(dir.path(), &new).1.listing(), config.listing());
}

#[test]
fn members_are_found_by_name_when_a_union_is_reordered() {
    let dir = TempDir::new().unwrap();
    let (mut store, mut config) = Config::open(dir.path(), &SHOP_ONLY);
    config.set("shop/code", "7").set("shop/item=a/price", "7 as string").save(&mut store);
    drop(store);
    let reordered = revised("type uint8; type string;", "type string; type boolean; type uint8;");
    assert_eq!(Config::open(dir.path(), &reordered).1.listing(), config.listing());
}

#[test]
fn a_key_whose_canonical_form_changes_can_still_be_edited() {
    let dir = TempDir::new().unwrap();
    let (mut store, mut config) = Config::open(dir.path(), &BOTH);
    config.set("shop/item=007/box/colour", "red").add("shop/item=008").save(&mut store);
    drop(store);
    let numbered = SHOP.replace("leaf id { type string; }", "leaf id { type uint8; }");
    let (mut store, mut config) = Config::open(dir.path(), &compile(&[&numbered], &[]));
    config.set("shop/item=7/price", "1").delete("shop/item=8").save(&mut store);
    drop(store);
    let all = compile(&[&numbered, ANNEX], &[]);
    let mut expected = Config::from_stored(&all, None);
    expected.set("shop/item=7/price", "1").set("shop/item=7/box/colour", "red");
    assert_eq!(Config::open(dir.path(), &all).1.listing(), expected.listing());
}
