//! A crash loses only the save that it interrupts, and anything else that happens to the file is noticed.

use super::super::error::Fault;
use super::super::replay::Tree;
use super::super::{fit, wire};
use super::*;

/// A file as a killed server leaves it, and as it was one save earlier.
struct Crash {
    dir: TempDir,
    before: Vec<u8>,
    after: Vec<u8>,
    /// Where the last record lies.
    last: std::ops::Range<usize>,
    previous: Config,
    latest: Config,
}

impl Crash {
    fn with_last_value_of(size: usize) -> Self {
        let dir = TempDir::new().unwrap();
        let (mut store, mut config) = Config::open(dir.path(), &BOTH);
        for id in 0..3 {
            config.set(&format!("shop/item={id}/price"), "5").save(&mut store);
        }
        let (previous, before, start) = (config.clone(), fs::read(file_in(&dir)).unwrap(), records(&dir).1);
        config.set("shop/name", &"x".repeat(size)).save(&mut store);
        let (after, last) = (fs::read(file_in(&dir)).unwrap(), start..records(&dir).1);
        Self { dir, before, after, last, previous, latest: config }
    }

    /// The file before the last save, with those bytes of that save that reached the disk.
    fn with_written(&self, length: usize, is_written: impl Fn(usize) -> bool) -> Vec<u8> {
        let byte = |at| {
            if at >= self.last.start && is_written(at) { self.after[at] } else { *self.before.get(at).unwrap_or(&0) }
        };
        (0..length.max(self.before.len())).map(byte).collect()
    }

    fn assert_recovers(&self, bytes: &[u8], expected: &Config) {
        fs::write(file_in(&self.dir), bytes).unwrap();
        let (mut store, mut config) = Config::open(self.dir.path(), &BOTH);
        assert_eq!(config.stored(), expected.stored());
        config.set("shop/size", "1").save(&mut store);
        let bytes = fs::read(file_in(&self.dir)).unwrap();
        assert!(!frame::scan(&bytes).unwrap().1.has_debris);
        assert_eq!(Store::read(self.dir.path(), &BOTH).unwrap(), config.stored());
    }

    fn assert_refused(&self, bytes: &[u8]) {
        fs::write(file_in(&self.dir), bytes).unwrap();
        assert!(matches!(refusal(&self.dir, &BOTH), StoreError::Damaged { .. }));
    }
}

#[test]
fn a_write_that_stops_anywhere_loses_only_itself() {
    let crash = Crash::with_last_value_of(100);
    for stop in crash.last.clone().step_by(8) {
        crash.assert_recovers(&crash.with_written(0, |at| at < stop), &crash.previous);
    }
    crash.assert_recovers(&crash.after, &crash.latest);
}

#[test]
fn a_write_that_stops_while_the_file_grows_loses_only_itself() {
    let crash = Crash::with_last_value_of(6000);
    assert!(crash.last.end > crash.before.len());
    for stop in (crash.before.len()..crash.last.end).step_by(97) {
        crash.assert_recovers(&crash.with_written(stop, |_| true), &crash.previous);
    }
    crash.assert_recovers(&crash.with_written(crash.last.end, |_| true), &crash.latest);
}

#[test]
fn sectors_may_reach_the_disk_in_any_order() {
    let crash = Crash::with_last_value_of(1500);
    let (first, last) = (crash.last.start / 512, (crash.last.end - 1) / 512);
    for written in 0..(1 << (last - first + 1)) - 1 {
        crash.assert_recovers(&crash.with_written(0, |at| written >> (at / 512 - first) & 1 == 1), &crash.previous);
    }
}

#[test]
fn every_truncation_is_refused() {
    for crash in [Crash::with_last_value_of(100), Crash::with_last_value_of(4000)] {
        for length in 0..crash.after.len() {
            assert!(frame::scan(&crash.after[..length]).is_err(), "cut to {length}");
        }
        crash.assert_refused(&crash.after[..crash.last.start]);
        crash.assert_refused(&[]);
    }
}

#[test]
fn every_changed_byte_is_refused_even_in_the_last_record() {
    let crash = Crash::with_last_value_of(600);
    for at in 0..crash.last.end {
        let flips = (0..8).map(|bit| crash.after[at] ^ 1 << bit);
        for changed in flips.chain([0, 0xFF]).filter(|&changed| changed != crash.after[at]) {
            let mut bytes = crash.after.clone();
            bytes[at] = changed;
            assert!(matches!(frame::scan(&bytes), Err(Fault::Damaged(_))), "{changed} at byte {at}");
        }
    }
    let mut bytes = crash.after.clone();
    bytes[crash.last.end - 100] ^= 1;
    crash.assert_refused(&bytes);
}

#[test]
fn zeros_before_a_later_record_are_damage() {
    let crash = Crash::with_last_value_of(100);
    for start in (frame::HEADER..crash.last.start - 8).step_by(8) {
        let mut bytes = crash.after.clone();
        bytes[start..crash.last.start].fill(0);
        crash.assert_refused(&bytes);
    }
}

#[test]
fn after_a_clean_stop_even_a_wiped_last_record_is_damage() {
    let crash = Crash::with_last_value_of(100);
    let mut bytes = fs::read(file_in(&crash.dir)).unwrap();
    bytes[crash.last.clone()].fill(0);
    crash.assert_refused(&bytes);
}

#[test]
fn a_newer_format_is_refused_as_such() {
    let crash = Crash::with_last_value_of(100);
    let mut bytes = crash.after.clone();
    bytes[8] = 3;
    let checksum = crc32fast::hash(&bytes[..12]);
    bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
    fs::write(file_in(&crash.dir), bytes).unwrap();
    assert!(matches!(refusal(&crash.dir, &BOTH), StoreError::Newer { version: 3, .. }));
}

#[test]
fn an_unfinished_compaction_is_cleared_away() {
    let crash = Crash::with_last_value_of(100);
    let leftover = crash.dir.path().join("config.store.new");
    fs::write(&leftover, &crash.before[..100]).unwrap();
    crash.assert_recovers(&crash.after, &crash.latest);
    assert!(!leftover.exists());
}

#[test]
fn nonsense_with_a_good_checksum_never_panics() {
    let bytes = fs::read(fixture::folder().join(log::FILE)).unwrap();
    let (payloads, _) = frame::scan(&bytes).unwrap();
    let decode = |payloads: &[&[u8]]| fit::fit(&SHOP_ONLY, &Tree::replay(&wire::split_words(payloads)?)?);
    let mut refused = 0;
    for (index, payload) in payloads.iter().enumerate() {
        for (at, change) in (0..payload.len()).flat_map(|at| [(at, 1), (at, 0x82)]) {
            let (mut changed, mut payloads) = (payload.to_vec(), payloads[..=index].to_vec());
            changed[at] ^= change;
            payloads[index] = &changed;
            refused += usize::from(decode(&payloads).is_err());
        }
    }
    assert!(refused > 1000, "{refused}");
}
