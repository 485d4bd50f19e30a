use std::net::{IpAddr, Ipv4Addr};
use std::pin::pin;
use std::time::Duration;

use futures_util::FutureExt;

use super::*;

/// A record with a limit of three, and a clock in seconds.
struct Trial(Record, Instant);

impl Trial {
    fn new() -> Self {
        Self(Record::new(3), Instant::now())
    }

    fn at(&self, seconds: f64) -> Instant {
        self.1 + Duration::from_secs_f64(seconds)
    }

    /// Whether the attempt was let through.
    fn attempt(&mut self, seconds: f64, is_right: bool) -> bool {
        let now = self.at(seconds);
        self.0.begin(now).map(|()| self.0.settle(now, is_right)).is_ok()
    }

    fn is_slowed(&mut self, seconds: f64) -> bool {
        !(self.attempt(seconds, true) && self.attempt(seconds, true))
    }

    fn guess(&mut self, times: &[f64]) {
        times.iter().for_each(|&time| assert!(self.attempt(time, false), "held up at {time}"));
    }
}

fn source(number: usize) -> Source {
    IpAddr::from(Ipv4Addr::from_bits(number as u32)).into()
}

#[test]
fn past_the_limit_one_attempt_passes_each_second_right_or_wrong() {
    let mut trial = Trial::new();
    trial.guess(&[0.0, 0.0, 0.0]);
    assert_eq!(trial.0.begin(trial.at(0.5)), Err(Wait::Until(trial.at(1.0))));
    let passed = (0..=40).filter(|quarter| trial.attempt(f64::from(*quarter) / 4.0, quarter % 3 == 0));
    assert_eq!(passed.count(), 10);
    // Turns that were not used are not saved up.
    assert!(trial.attempt(30.0, false) && !trial.attempt(30.0, false));
}

#[test]
fn only_the_last_minute_counts() {
    let mut trial = Trial::new();
    trial.guess(&[0.0, 30.0, 60.0, 90.0]);
    assert!(!trial.is_slowed(90.0));
    trial.guess(&[91.0]);
    assert!(trial.is_slowed(92.0));
}

#[test]
fn an_address_stays_slowed_until_a_minute_has_no_wrong_password() {
    let mut trial = Trial::new();
    trial.guess(&[0.0, 0.0, 0.0, 59.0, 118.0]);
    assert!(trial.is_slowed(150.0) && trial.is_slowed(177.0));
    assert!(!trial.is_slowed(178.0));
    trial.guess(&[178.0, 178.0, 178.0]);
}

#[test]
fn right_passwords_neither_count_nor_take_wrong_ones_back() {
    let mut trial = Trial::new();
    for _ in 0..3 {
        assert!((0..1000).all(|_| trial.attempt(0.0, true)));
        trial.guess(&[0.0]);
    }
    assert!(trial.is_slowed(0.0));
}

#[tokio::test]
async fn a_burst_waits_for_verdicts_and_an_abandoned_attempt_is_wrong() {
    let pace = Pace::new(2);
    let (mut first, second) = (pace.turn(source(1)).await, pace.turn(source(1)).await);
    let mut third = pin!(pace.turn(source(1)));
    assert!((&mut third).now_or_never().is_none());
    assert!(pace.turn(source(2)).now_or_never().is_some());
    first.is_right = true;
    drop(first);
    drop((second, third.now_or_never().unwrap()));
    let gate = pace.gate(source(1), Instant::now());
    let last_wrong = gate.record.lock().last_wrong(Instant::now()).unwrap();
    assert!(matches!(gate.record.lock().begin(last_wrong), Err(Wait::Until(_))));
}

#[test]
fn memory_is_bounded_and_those_who_guessed_last_are_kept() {
    let (pace, start) = (Pace::new(1), Instant::now());
    let in_use = pace.gate(source(0), start);
    for number in 1..3 * MOST_SOURCES {
        let now = start + Duration::from_micros(number as u64);
        let gate = pace.gate(source(number), now);
        let mut record = gate.record.lock();
        assert!(record.begin(now).is_ok() && record.settle(now, false));
        assert!(pace.gates.lock().len() <= MOST_SOURCES);
    }
    assert!(Arc::ptr_eq(&in_use, &pace.gate(source(0), start)));
    assert!((5 * MOST_SOURCES / 2..3 * MOST_SOURCES).all(|number| pace.gates.lock().contains_key(&source(number))));
}
