//! The history goes with the saves that it belongs to, whatever fails or runs beside them.

use std::sync::mpsc;

use super::super::history::{Bounds, Label};
use super::faults::Faulty;
use super::*;

const BOUNDS: Bounds = Bounds { count: 4, size: 1 << 20 };

fn label() -> Label<'static> {
    Label { time: jiff::Timestamp::UNIX_EPOCH, user: "ann".into(), operation: "test".into(), comment: None }
}

fn boot(store: &mut Store, config: &Config) -> Result<(), StoreError> {
    let former = store.take_former();
    let addition = store.history.propose_boot(&BOTH, BOUNDS, &label(), former, &config.root);
    store.save_with(&config.stored().unwrap(), true, &addition)
}

fn commit(store: &mut Store, config: &mut Config, size: u8) {
    let addition = store.history.propose(&BOTH, BOUNDS, [(&label(), &config.set("shop/size", &size.to_string()).root)]);
    store.save_with(&config.stored().unwrap(), true, &addition).unwrap();
}

/// The size just after each kept commit.
fn sizes(store: &Store, config: &Config) -> Vec<String> {
    let (shelf, path) = (store.history.shelf(), config.path("shop/size"));
    let size = |id| shelf.after(&BOTH, id).unwrap().root.find(&path).unwrap().value().unwrap().text.to_string();
    shelf.ids().map(size).collect()
}

#[test]
fn a_commit_with_its_entry_is_one_small_write_and_one_sync() {
    let dir = TempDir::new().unwrap();
    let (disk, mut store, mut config) = Faulty::open(&dir);
    for id in 0..2000 {
        config.add(&format!("shop/queue={id}"));
    }
    boot(&mut store, &config).unwrap();
    disk.fail(0..0);
    commit(&mut store, &mut config, 1);
    assert!(matches!(disk.calls.lock()[..], [("write", ..250), ("sync", _)]), "{:?}", disk.calls);
}

#[test]
fn entries_from_before_and_during_a_compaction_are_found_after_it() {
    let dir = TempDir::new().unwrap();
    let (disk, mut store, mut config) = Faulty::open(&dir);
    (1..=5).for_each(|size| commit(&mut store, &mut config, size));
    let (release, gate) = mpsc::channel();
    *disk.gate.lock() = Some(gate);
    store.start_compaction();
    (6..=7).for_each(|size| commit(&mut store, &mut config, size));
    let earlier = store.history.shelf();
    release.send(()).unwrap();
    store.finish_compaction();
    assert_eq!(sizes(&store, &config), ["4", "5", "6", "7"]);
    assert!(earlier.change(&BOTH, 4).is_ok(), "a reader keeps the old file");
    drop(store);
    let (mut store, config) = Config::open(dir.path(), &BOTH);
    boot(&mut store, &config).unwrap();
    assert_eq!(sizes(&store, &config), ["4", "5", "6", "7"]);
}

#[test]
fn a_failed_compaction_loses_no_entry() {
    for call in 0.. {
        let dir = TempDir::new().unwrap();
        let (disk, mut store, mut config) = Faulty::open(&dir);
        (1..=3).for_each(|size| commit(&mut store, &mut config, size));
        disk.fail(call..usize::MAX);
        compact(&mut store);
        assert_eq!(sizes(&store, &config), ["1", "2", "3"]);
        if !disk.has_failed() {
            return assert!(call > 6);
        }
    }
}

#[test]
fn a_purge_that_stops_at_any_call_happens_whole_or_not_at_all() {
    for call in 0.. {
        let dir = TempDir::new().unwrap();
        let (disk, mut store, mut config) = Faulty::open(&dir);
        commit(&mut store, config.set("shop/name", "hunter2"), 1);
        commit(&mut store, config.delete("shop/name"), 2);
        let purge = store.history.propose_purge(&BOTH, BOUNDS, &label(), &config.set("shop/size", "3").root);
        disk.fail(call..usize::MAX);
        let is_purged = store.save_with(&config.stored().unwrap(), false, &purge).is_ok();
        let (has_failed, expected) = (disk.has_failed(), if is_purged { &["3"][..] } else { &["1", "2"] });
        assert_eq!(sizes(&store, &config), expected);
        drop(store);
        assert_eq!(fs::read(file_in(&dir)).unwrap().windows(7).any(|bytes| bytes == b"hunter2"), !is_purged);
        let (mut store, config) = Config::open(dir.path(), &BOTH);
        boot(&mut store, &config).unwrap();
        assert_eq!(sizes(&store, &config), expected);
        if !has_failed {
            return assert_eq!(store.history.shelf().ids(), 3..4);
        }
    }
}

#[test]
fn a_migration_that_stops_at_any_call_is_made_again() {
    for call in 0.. {
        let dir = TempDir::new().unwrap();
        fs::copy(fixture::folder().join(log::FILE), file_in(&dir)).unwrap();
        let (disk, mut store, config) = Faulty::open(&dir);
        disk.fail(call..usize::MAX);
        let has_migrated = boot(&mut store, &config).is_ok();
        drop(store);
        let (mut store, reopened) = Config::open(dir.path(), &BOTH);
        assert_eq!(reopened.stored(), config.stored());
        boot(&mut store, &reopened).unwrap();
        assert_eq!(store.history.shelf().ids(), 1..2);
        assert_eq!(frame::scan(&fs::read(file_in(&dir)).unwrap()).unwrap().1.version, 2);
        if has_migrated {
            return assert!(call > 3);
        }
    }
}

#[test]
fn commits_that_share_a_save_are_kept_as_if_each_had_its_own() {
    let names = ["a".to_owned(), "b".repeat(60), "b".repeat(60), "c".repeat(400), "d".into(), "e".into(), "f".into()];
    for (count, size) in [(0, 1000), (1, 1000), (2, 1000), (9, 1000), (9, 300), (9, 120)] {
        for shared in 1..=names.len() {
            let bounds = Bounds { count, size };
            let kept_after = |group: usize| {
                let dir = TempDir::new().unwrap();
                let (mut store, mut config) = Config::open(dir.path(), &BOTH);
                for names in names[..shared].chunks(group) {
                    let roots: Vec<_> = names.iter().map(|name| config.set("shop/name", name).root.clone()).collect();
                    let label = label();
                    let addition = store.history.propose(&BOTH, bounds, roots.iter().map(|root| (&label, root)));
                    store.save_with(&config.stored().unwrap(), true, &addition).unwrap();
                }
                let ids = store.history.shelf().ids();
                drop(store);
                let (mut store, config) = Config::open(dir.path(), &BOTH);
                let former = store.take_former();
                store.history.hold(&store.history.propose_boot(&BOTH, bounds, &label(), former, &config.root));
                let shelf = store.history.shelf();
                assert_eq!(shelf.ids(), ids);
                ids.map(|id| (id, shelf.after(&BOTH, id).unwrap().root)).collect::<Vec<_>>()
            };
            assert_eq!(kept_after(shared), kept_after(1), "{shared} commits within {count} and {size}");
        }
    }
}
