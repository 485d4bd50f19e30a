//! Parked data returns to a choice that has been made anew.

use proptest::prelude::*;

use super::round_trip::cases;
use super::*;

const BASE: &str = "module m { yang-version 1.1; namespace urn:m; prefix m; feature f; identity kind;
    container c { leaf other { type string; } choice how {
        leaf plain { type string; }
        leaf featured { if-feature f; type string; }
        leaf named { type identityref { base kind; } }
        container shell { leaf own { type string; } }
        case nested { choice inner { leaf-list queue { type string; ordered-by user; } } } } } }";
const NEAR: &str = "module near { namespace urn:near; prefix n; import m { prefix m; } identity it { base m:kind; }
    augment /m:c/m:how { leaf near { type string; } }
    augment /m:c/m:how/m:shell/m:shell { leaf pearl { type string; } } }";
const FAR: &str = "module far { namespace urn:far; prefix f; import m { prefix m; }
    augment /m:c/m:how/m:nested/m:inner { leaf-list far { type string; ordered-by user; } } }";

static ALL: LazyLock<Arc<Schema>> = LazyLock::new(|| compile(&[BASE, NEAR, FAR], &[]));

type Choose = fn(&mut Config) -> &mut Config;

/// Each case, with the fewest modules and features that have it.
static CASES: LazyLock<[(&str, Arc<Schema>, Choose); 7]> = LazyLock::new(|| {
    let (bare, near) = (compile(&[BASE], &["m"]), compile(&[BASE, NEAR], &["m"]));
    [
        ("plain", bare.clone(), |config| config.set("c/plain", "1")),
        ("queue", bare, |config| config.add("c/queue=1")),
        ("featured", compile(&[BASE], &[]), |config| config.set("c/featured", "1")),
        ("named", near.clone(), |config| config.set("c/named", "near:it")),
        ("near", near.clone(), |config| config.set("c/near", "1")),
        ("shell", near, |config| config.set("c/shell/pearl", "1")),
        ("far", compile(&[BASE, FAR], &["m"]), |config| config.add("c/far=2").place("c/far=1", Place::First)),
    ]
});

/// The cases that have data, and whether it is active.
fn state(config: &Config) -> Vec<(String, bool)> {
    let children = config.root.children().iter().flat_map(Node::children);
    let is_active = |child: &Node| child.is_present(&config.schema, crate::data::Scope::Active);
    let all = children.map(|child| (config.schema[child.schema].name.to_string(), is_active(child)));
    all.filter(|(name, _)| name != "other").collect()
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn the_latest_choice_wins_and_the_others_are_inactive(
        steps in prop::collection::vec((0..7usize, any::<bool>()), 2..4),
        compacts in any::<bool>(),
    ) {
        let dir = TempDir::new().unwrap();
        let mut kept = BTreeSet::new();
        for &(case, edits_more) in &steps {
            let (name, schema, choose) = &CASES[case];
            let (mut store, mut config) = Config::open(dir.path(), schema);
            // As an edit does, this takes away the cases that it can see.
            for (rival, _) in state(&config) {
                config.delete(&format!("c/{rival}"));
                kept.remove(&rival);
            }
            config.save(&mut store);
            choose(&mut config).save(&mut store);
            kept.insert(name.to_string());
            if edits_more {
                config.set("c/other", name).save(&mut store);
            }
            if compacts {
                compact(&mut store);
            }
        }
        let (mut store, mut config) = Config::open(dir.path(), &ALL);
        let latest = CASES[steps[steps.len() - 1].0].0;
        let expected: BTreeSet<_> = kept.into_iter().map(|name| (name.clone(), name == latest)).collect();
        prop_assert_eq!(BTreeSet::from_iter(state(&config)), expected);
        config.delete(&format!("c/{latest}")).save(&mut store);
        prop_assert_eq!(Store::read(dir.path(), &ALL).unwrap(), config.stored());
    }
}

#[test]
fn cases_below_an_inactive_node_or_from_a_changed_module_stay_as_they_are() {
    let dir = TempDir::new().unwrap();
    let (mut store, mut config) = Config::open(dir.path(), &ALL);
    config.set("c/plain", "1").set("c/shell/own", "2").save(&mut store);
    assert_eq!(Store::read(dir.path(), &ALL).unwrap(), config.stored());
    config.set("c/near", "3").change_meta("c", |meta| meta.inactive = true).save(&mut store);
    assert_eq!(Store::read(dir.path(), &ALL).unwrap(), config.stored());
}
