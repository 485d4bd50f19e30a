//! Running a program to its end, whatever it does with its pipes.

use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use rustix::io::ioctl_fionbio;
use rustix::process::{Pid, Signal, kill_process_group};

/// How much of the end of its output is kept.
const MESSAGE_SIZE: usize = 2000;
/// What a pipe holds by default.
const PIPE_SIZE: usize = 64 << 10;
const SHORTEST_PAUSE: Duration = Duration::from_micros(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(10);

pub enum Ending {
    Exited(ExitStatus),
    /// It has been killed, with its process group.
    TimedOut,
}

/// Returns how it ended, and the last that it wrote to standard error, or failing that to standard output.
pub fn run(mut command: Command, input: &[u8], patience: Duration) -> io::Result<(Ending, String)> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0);
    let mut child = command.spawn()?;
    let outcome = converse(&mut child, input, patience);
    if !matches!(outcome, Ok((Ending::Exited(_), _))) {
        let _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
        // It may have left its group.
        let _ = child.kill();
        child.wait()?;
    }
    outcome
}

/// No pipe is ever waited for, since a process that the child leaves behind may hold any of them open.
fn converse(child: &mut Child, mut input: &[u8], patience: Duration) -> io::Result<(Ending, String)> {
    let (Some(stdin), Some(mut stdout), Some(mut stderr)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        return Err(ErrorKind::BrokenPipe.into());
    };
    ioctl_fionbio(&stdin, true)?;
    ioctl_fionbio(&stdout, true)?;
    ioctl_fionbio(&stderr, true)?;
    let (mut stdin, mut output, mut errors) = (Some(stdin), Tail::default(), Tail::default());
    let started = Instant::now();
    let mut last_progress = started;
    let ending = loop {
        let status = child.try_wait()?;
        let written = match stdin.as_mut().map(|pipe| pipe.write(input)) {
            Some(Ok(count)) => count,
            Some(Err(error)) if error.kind() == ErrorKind::BrokenPipe => input.len(),
            _ => 0,
        };
        input = &input[written..];
        stdin.take_if(|_| input.is_empty());
        let progress = written + output.take_from(&mut stdout) + errors.take_from(&mut stderr);
        match status {
            Some(status) => break Ending::Exited(status),
            None if started.elapsed() >= patience => break Ending::TimedOut,
            None if progress > 0 => last_progress = Instant::now(),
            None => thread::sleep((last_progress.elapsed() / 8).clamp(SHORTEST_PAUSE, LONGEST_PAUSE)),
        }
    };
    Ok((ending, errors.text().or_else(|| output.text()).unwrap_or_default()))
}

/// The end of a stream.
#[derive(Default)]
struct Tail {
    bytes: Vec<u8>,
    is_cut: bool,
}

impl Tail {
    /// Takes what is waiting, and returns how much that was.
    fn take_from(&mut self, pipe: &mut impl Read) -> usize {
        let held = self.bytes.len();
        // It keeps what it has read when the pipe runs dry.
        let _ = pipe.take(PIPE_SIZE as u64).read_to_end(&mut self.bytes);
        let count = self.bytes.len() - held;
        self.is_cut |= self.bytes.drain(..self.bytes.len().saturating_sub(MESSAGE_SIZE)).len() > 0;
        count
    }

    fn text(&self) -> Option<String> {
        let text = String::from_utf8_lossy(&self.bytes);
        let text = Some(text.trim()).filter(|text| !text.is_empty())?;
        Some(if self.is_cut { format!("...{text}") } else { text.to_owned() })
    }
}
