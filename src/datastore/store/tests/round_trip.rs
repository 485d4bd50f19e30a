//! What is saved comes back, and costs only its own size.

use std::os::unix::fs::PermissionsExt;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// One of many kinds of edit, with two numbers that choose its node and value.
pub type Edit = (u8, u8, u8);

/// Makes an edit that needs only the module `shop`.
pub fn apply(config: &mut Config, (kind, a, b): Edit) {
    let texts = ["", " padded ", "]]>]]>", "\n##\n", "a\r\nb", "'both\"", "Zürich 東京", &"long".repeat(5000)];
    let (text, code) = (texts[usize::from(b) % texts.len()], ["7", "007 as string", "7 as string"][usize::from(b) % 3]);
    let entry = |n: u8| match n % 4 {
        0 => format!("shop/item=i{}", n / 4),
        1 => format!("shop/shelf={},{}", n / 4, n % 3),
        2 => format!("shop/queue=q{}", n / 4),
        _ => format!("shop/tag=t{}", n / 4),
    };
    let branch = ["", "shop", "shop/door", "shop/back", "shop/back/room"][usize::from(a) % 5];
    let node = if b % 2 == 0 { entry(a) } else { branch.to_owned() };
    match kind % 16 {
        0 => (0..b).fold(config, |config, n| config.add(&entry(a.wrapping_add(n)))),
        1 => (0..b).fold(config, |config, n| config.delete(&entry(a.wrapping_add(n)))),
        2 => config.set(["shop/name", "shop/back/room/use", "shop/shelf=0,1/label"][usize::from(a) % 3], text),
        3 => config.set(&format!("shop/item=i{}/price", a / 4), code),
        4 => config.set("shop/twin", ["ab", "ab as string#1"][usize::from(b) % 2]).set("shop/open", ""),
        5 => config.place(&entry(a & !3 | 1), Place::First),
        6 | 7 => {
            let anchor = Key::single(format!("q{}", b / 4));
            config.place(&entry(a & !3 | 2), if kind % 2 == 0 { Place::After(anchor) } else { Place::Before(anchor) })
        }
        8 => config.annotate(&node, "shop:note", code),
        9 => config.change_meta(&node, |meta| meta.inactive ^= true),
        10 => config.change_meta(&node, |meta| meta.annotations.clear()),
        11 => config.set_any("shop/poster", if a % 2 == 0 { sample_xml() } else { Any::Json(format!("[{b}]")) }),
        12 => config.delete(["shop/name", "shop/door", "shop/back", "shop/poster"][usize::from(a) % 4]),
        13 if a < 64 => config.delete("shop"),
        14 => {
            let name = format!("module-{}", a % 3);
            if !Arc::make_mut(&mut config.seeded).remove(&name) {
                Arc::make_mut(&mut config.seeded).insert(name);
            }
            config
        }
        _ => config.add(&node),
    };
}

pub fn cases(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn random_edits_come_back(saves in prop::collection::vec((prop::collection::vec(any::<Edit>(), 0..6), 0..8), 1..25)) {
        let dir = TempDir::new().unwrap();
        let (mut store, mut config) = Config::open(dir.path(), &BOTH);
        for (edits, afterwards) in saves {
            edits.into_iter().for_each(|edit| apply(&mut config, edit));
            config.save(&mut store);
            prop_assert_eq!(Store::read(dir.path(), &BOTH).unwrap(), config.stored());
            match afterwards {
                // Left running, so that it overlaps the next saves.
                0 => store.start_compaction(),
                1 => {
                    drop(store);
                    let saved = config.stored();
                    (store, config) = Config::open(dir.path(), &BOTH);
                    prop_assert_eq!(config.stored(), saved);
                }
                _ => {}
            }
        }
        drop(store);
        prop_assert_eq!(Store::read(dir.path(), &BOTH).unwrap(), config.stored());
    }
}

#[test]
fn a_store_is_new_until_its_first_save() {
    let dir = TempDir::new().unwrap();
    let data = dir.path().join("not/yet/there");
    assert_eq!(Store::read(&data, &BOTH).unwrap(), None);
    assert!(!data.exists());
    assert_eq!(Store::open(&data, &BOTH).unwrap().1, None);
    let (mut store, stored) = Store::open(&data, &BOTH).unwrap();
    assert_eq!(stored, None);
    store.save(&Node::root(), &Notes::default(), true).unwrap();
    assert_eq!(Store::read(&data, &BOTH).unwrap().unwrap().root, Node::root());
    let mode = |path: PathBuf| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    assert_eq!([mode(data.join(log::FILE)), mode(data.join("lock")), mode(data)], [0o600, 0o600, 0o700]);
}

#[test]
fn a_folder_has_one_owner_at_a_time() {
    let dir = TempDir::new().unwrap();
    let first = Store::open(dir.path(), &BOTH).unwrap();
    assert!(matches!(Store::open(dir.path(), &BOTH), Err(StoreError::InUse(_))));
    drop(first);
    assert!(Store::open(dir.path(), &BOTH).is_ok());
}

#[test]
fn a_long_journal_is_compacted_by_itself() {
    let dir = TempDir::new().unwrap();
    let (mut store, mut config) = Config::open(dir.path(), &BOTH);
    for round in 0..50 {
        config.set("shop/name", &round.to_string().repeat(50_000)).save(&mut store);
        store.finish_compaction();
    }
    assert!(fs::metadata(file_in(&dir)).unwrap().len() < 2 << 20);
    assert_eq!(Store::read(dir.path(), &BOTH).unwrap(), config.stored());
}

#[test]
fn a_first_load_is_not_written_twice_but_goes_once_it_is_replaced() {
    let dir = TempDir::new().unwrap();
    let (mut store, mut config) = Config::open(dir.path(), &BOTH);
    config.set("shop/name", "small").save(&mut store);
    config.set("shop/name", &"x".repeat(2 << 20)).save(&mut store);
    drop(store);
    let (mut store, mut config) = Config::open(dir.path(), &BOTH);
    config.set("shop/name", "small again").save(&mut store);
    store.finish_compaction();
    assert_eq!(records(&dir).0, 3);

    for text in ["y".repeat(2 << 20), "z".repeat(1 << 20)] {
        config.set("shop/name", &text).save(&mut store);
        store.finish_compaction();
    }
    assert!(records(&dir).1 < 4 << 20);
    assert_eq!(Store::read(dir.path(), &BOTH).unwrap(), config.stored());
}

#[test]
fn a_reader_beside_a_writer_sees_whole_saves() {
    let dir = TempDir::new().unwrap();
    let (mut store, mut config) = Config::open(dir.path(), &BOTH);
    config.set("shop/name", "0").set("shop/size", "0").save(&mut store);
    let paths = [config.path("shop/name"), config.path("shop/size")];
    let writer = std::thread::spawn(move || {
        for round in 1..200 {
            config.set("shop/name", &round.to_string()).set("shop/size", &round.to_string()).save(&mut store);
            if round % 20 == 0 {
                store.start_compaction();
            }
        }
    });
    loop {
        let is_last = writer.is_finished();
        let root = Store::read(dir.path(), &BOTH).unwrap().unwrap().root;
        let [name, size] = paths.each_ref().map(|path| root.find(path).unwrap().value().unwrap().text.clone());
        assert_eq!(name, size);
        if is_last {
            return assert_eq!(name, "199");
        }
    }
}
