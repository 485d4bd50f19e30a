//! Each call to the disk fails in turn.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::mpsc;

use parking_lot::Mutex;

use super::super::disk::{Disk, RealDisk};
use super::*;

/// Passes calls on to the real disk, but for those that are to fail.
#[derive(Default)]
pub(super) struct Faulty {
    pub calls: Mutex<Vec<(&'static str, usize)>>,
    failing: Mutex<Range<usize>>,
    /// The compaction thread's first call waits for this.
    pub gate: Mutex<Option<mpsc::Receiver<()>>>,
}

impl Faulty {
    pub fn open(dir: &TempDir) -> (Arc<Self>, Store, Config) {
        let disk = Arc::new(Self::default());
        let (store, stored) = Store::open_on(disk.clone(), dir.path(), &BOTH).unwrap();
        (disk, store, Config::from_stored(&BOTH, stored))
    }

    /// Counts calls from zero again.
    pub fn fail(&self, calls: Range<usize>) {
        self.calls.lock().clear();
        *self.failing.lock() = calls;
    }

    pub fn has_failed(&self) -> bool {
        self.calls.lock().len() > self.failing.lock().start
    }

    fn call(&self, name: &'static str, size: usize) -> io::Result<()> {
        if std::thread::current().name() == Some("compaction")
            && let Some(gate) = self.gate.lock().take()
        {
            gate.recv().unwrap();
        }
        let mut calls = self.calls.lock();
        calls.push((name, size));
        if self.failing.lock().contains(&(calls.len() - 1)) { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }
}

impl Disk for Faulty {
    /// A write that fails gets half way.
    fn write(&self, file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let outcome = self.call("write", bytes.len());
        RealDisk.write(file, offset, if outcome.is_ok() { bytes } else { &bytes[..bytes.len() / 1024 * 512] })?;
        outcome
    }

    fn truncate(&self, file: &File, length: u64) -> io::Result<()> {
        self.call("truncate", 0).and_then(|()| RealDisk.truncate(file, length))
    }

    fn sync(&self, file: &File) -> io::Result<()> {
        self.call("sync", 0).and_then(|()| RealDisk.sync(file))
    }

    fn rename(&self, from: &FilePath, to: &FilePath) -> io::Result<()> {
        self.call("rename", 0).and_then(|()| RealDisk.rename(from, to))
    }

    fn sync_folder(&self, dir: &FilePath) -> io::Result<()> {
        self.call("sync folder", 0).and_then(|()| RealDisk.sync_folder(dir))
    }
}

fn on_disk(dir: &TempDir) -> Option<Stored> {
    Store::read(dir.path(), &BOTH).unwrap()
}

#[test]
fn an_edit_is_one_small_write_and_one_sync_and_no_edit_is_neither() {
    let dir = TempDir::new().unwrap();
    let (disk, mut store, mut config) = Faulty::open(&dir);
    (0..2000).fold(&mut config, |config, id| config.add(&format!("shop/queue={id}"))).save(&mut store);
    let names: Vec<_> = disk.calls.lock().iter().map(|call| call.0).collect();
    assert!(names.ends_with(&["write", "sync", "rename", "sync folder"]), "{names:?}");
    disk.fail(0..0);
    config.save(&mut store);
    config.set("shop/name", "x").delete("shop/name").save(&mut store);
    config.place("shop/queue=1500", Place::After(Key::single("7"))).save(&mut store);
    assert!(matches!(disk.calls.lock()[..], [("write", ..100), ("sync", _)]), "{:?}", disk.calls);
}

#[test]
fn a_failed_first_save_leaves_the_store_new() {
    for call in 0.. {
        let dir = TempDir::new().unwrap();
        let (disk, mut store, mut config) = Faulty::open(&dir);
        config.set("shop/name", "first");
        disk.fail(call..usize::MAX);
        let Err(error) = store.save(&config.root, &config.seeded, true) else { return assert!(call > 3) };
        assert!(error.is_full());
        assert_eq!(on_disk(&dir), None);
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
        disk.fail(0..0);
        config.save(&mut store);
        assert_eq!(on_disk(&dir), config.stored());
    }
}

#[test]
fn a_failed_save_leaves_the_previous_tree() {
    // Calls 0 and 1 are the save's write and sync. Those after them take it back.
    let failures = [0..1, 1..2, 0..2, 0..3, 0..usize::MAX];
    for (size, failing) in [10, 2000, 50_000].into_iter().flat_map(|size| failures.clone().map(|calls| (size, calls))) {
        let dir = TempDir::new().unwrap();
        let (disk, mut store, mut config) = Faulty::open(&dir);
        config.set("shop/size", "1").save(&mut store);
        config.set("shop/size", "2").save(&mut store);
        let mut refused = config.clone();
        Arc::make_mut(&mut refused.set("shop/name", &"x".repeat(size)).seeded).insert("shop".to_owned());
        disk.fail(failing.clone());
        assert!(store.save(&refused.root, &refused.seeded, true).unwrap_err().is_full());
        assert_eq!(on_disk(&dir), config.stored(), "{size} bytes, calls {failing:?}");
        disk.fail(0..0);
        config.set("shop/size", "3").save(&mut store);
        assert_eq!(on_disk(&dir), config.stored());
        refused.save(&mut store);
        assert_eq!(on_disk(&dir), refused.stored());
    }
}

#[test]
fn a_record_that_could_not_be_taken_back_goes_at_the_next_save_or_stop() {
    for stop in [false, true] {
        let dir = TempDir::new().unwrap();
        let (disk, mut store, mut config) = Faulty::open(&dir);
        config.set("shop/size", "1").save(&mut store);
        disk.fail(1..usize::MAX);
        assert!(store.save(&config.clone().set("shop/name", "refused").root, &config.seeded, true).is_err());
        disk.fail(0..0);
        if stop {
            drop(store)
        } else {
            config.save(&mut store)
        }
        assert_eq!(on_disk(&dir), config.stored());
    }
}

#[test]
fn a_failed_compaction_loses_nothing() {
    for call in 0.. {
        let dir = TempDir::new().unwrap();
        let (disk, mut store, mut config) = Faulty::open(&dir);
        config.set("shop/size", "1").save(&mut store);
        config.set("shop/name", "x").save(&mut store);
        disk.fail(call..usize::MAX);
        compact(&mut store);
        if !disk.has_failed() {
            return assert!(call > 3 && records(&dir).0 == 1);
        }
        let name_is_unsynced = disk.calls.lock().last().unwrap().0 == "sync folder";
        assert_eq!(on_disk(&dir), config.stored());
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 2);
        disk.fail(0..0);
        config.set("shop/size", "2").save(&mut store);
        assert_eq!(disk.calls.lock()[0].0 == "sync folder", name_is_unsynced);
        assert_eq!(on_disk(&dir), config.stored());
    }
}

#[test]
fn saves_go_on_during_a_compaction_and_are_carried_over() {
    let dir = TempDir::new().unwrap();
    let (disk, mut store, mut config) = Faulty::open(&dir);
    (0..5).for_each(|id| config.add(&format!("shop/item={id}")).save(&mut store));
    let (release, gate) = mpsc::channel();
    *disk.gate.lock() = Some(gate);
    store.start_compaction();
    config.delete("shop/item=1").save(&mut store);
    config.set("shop/name", &"x".repeat(9000)).save(&mut store);
    release.send(()).unwrap();
    store.finish_compaction();
    assert_eq!((records(&dir).0, on_disk(&dir)), (3, config.stored()));
    config.delete("shop/item=2").save(&mut store);
    assert_eq!(on_disk(&dir), config.stored());
}
