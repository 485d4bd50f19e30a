//! `--stop-with`: ending when another process has, however that one ended.

use std::time::Duration;
use std::{io, thread};

use rustix::io::Errno;
use rustix::process::{Pid, Signal, getpid, getppid, kill_process, test_kill_process};

const PATROL: Duration = Duration::from_millis(100);
/// For an orderly stop, which a start in progress or a hung hook would put off.
const GRACE: Duration = Duration::from_secs(2);

/// It looks and does not ask to be told: Linux's signal at a parent's death comes when the thread that forked ends,
/// and a pipe stays open in whatever else the parent has forked.
pub fn stop_with(companion: Pid) -> io::Result<()> {
    // A parent that nobody has waited for still has its id, but no children.
    let is_parent = getppid() == Some(companion);
    let is_alive = move || match is_parent {
        true => getppid() == Some(companion),
        false => test_kill_process(companion) != Err(Errno::SRCH),
    };
    let watch = move || {
        while is_alive() {
            thread::sleep(PATROL);
        }
        tracing::info!("stopping, since process {} has ended", companion.as_raw_nonzero());
        let _ = kill_process(getpid(), Signal::TERM);
        thread::sleep(GRACE);
        std::process::exit(1);
    };
    thread::Builder::new().name("stop-with".into()).spawn(watch).map(drop)
}

pub fn parse_pid(text: &str) -> Result<Pid, &'static str> {
    text.parse().ok().filter(|&id| id > 0).and_then(Pid::from_raw).ok_or("expected the id of a process")
}
