//! Running a program to its end, whatever it does with its pipes.

use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use rustix::io::ioctl_fionbio;
use rustix::process::{Pid, Signal, kill_process_group};

use super::error::printable;

/// How much of the end of its output is kept.
const MESSAGE_SIZE: usize = 2000;
/// What a pipe holds by default.
const PIPE_SIZE: usize = 64 << 10;
const SHORTEST_PAUSE: Duration = Duration::from_micros(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(10);

pub struct Finished {
    ending: Ending,
    /// The last that it wrote to standard error, or failing that to standard output.
    pub said: String,
    /// All of standard output, if that was asked for.
    pub output: Vec<u8>,
}

/// Unless it has exited, it has been killed with its process group.
enum Ending {
    Exited(ExitStatus),
    TimedOut(Duration),
    WroteMoreThan(usize),
}

impl Finished {
    /// What went wrong, to follow the program's name. `verb` says what an exit status other than 0 means.
    pub fn complaint(&self, verb: &str) -> Option<String> {
        let said = &self.said;
        let verdict = match self.ending {
            Ending::Exited(status) if status.success() => return None,
            Ending::Exited(status) if status.code().is_some() && !said.is_empty() => verb.into(),
            Ending::Exited(status) => format!("{verb} ({status})"),
            Ending::TimedOut(patience) => format!("timed out after {patience:?} and was killed"),
            Ending::WroteMoreThan(most) => return Some(format!("wrote more than {most} bytes and was killed")),
        };
        Some(format!("{verdict}{}{said}", if said.is_empty() { "" } else { ": " }))
    }
}

/// With `most_output`, standard output is kept whole, and may be that long.
pub fn run(mut command: Command, input: &[u8], patience: Duration, most_output: Option<usize>) -> io::Result<Finished> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0);
    // Only the server itself speaks to systemd.
    command.env_remove("NOTIFY_SOCKET");
    let mut child = command.spawn()?;
    let outcome = converse(&mut child, input, patience, most_output);
    if !matches!(outcome, Ok(Finished { ending: Ending::Exited(_), .. })) {
        let _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
        // It may have left its group.
        let _ = child.kill();
        child.wait()?;
    }
    outcome
}

/// No pipe is ever waited for, since a process that the child leaves behind may hold any of them open.
fn converse(
    child: &mut Child,
    mut input: &[u8],
    patience: Duration,
    most_output: Option<usize>,
) -> io::Result<Finished> {
    let (Some(stdin), Some(mut stdout), Some(mut stderr)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        return Err(ErrorKind::BrokenPipe.into());
    };
    ioctl_fionbio(&stdin, true)?;
    ioctl_fionbio(&stdout, true)?;
    ioctl_fionbio(&stderr, true)?;
    let (mut stdin, mut output, mut errors) =
        (Some(stdin), Tail::of(most_output.unwrap_or(MESSAGE_SIZE)), Tail::of(MESSAGE_SIZE));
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
            _ if most_output.is_some() && output.is_cut => break Ending::WroteMoreThan(output.size),
            Some(status) => break Ending::Exited(status),
            None if started.elapsed() >= patience => break Ending::TimedOut(patience),
            None if progress > 0 => last_progress = Instant::now(),
            None => thread::sleep((last_progress.elapsed() / 8).clamp(SHORTEST_PAUSE, LONGEST_PAUSE)),
        }
    };
    let said = printable(&errors.message().or_else(|| output.message()).unwrap_or_default());
    Ok(Finished { ending, said, output: output.bytes })
}

/// The end of a stream.
struct Tail {
    size: usize,
    bytes: Vec<u8>,
    is_cut: bool,
}

impl Tail {
    fn of(size: usize) -> Self {
        Self { size, bytes: Vec::new(), is_cut: false }
    }

    /// Takes what is waiting, and returns how much that was.
    fn take_from(&mut self, pipe: &mut impl Read) -> usize {
        let held = self.bytes.len();
        // It keeps what it has read when the pipe runs dry.
        let _ = pipe.take(PIPE_SIZE as u64).read_to_end(&mut self.bytes);
        let count = self.bytes.len() - held;
        self.is_cut |= self.bytes.drain(..self.bytes.len().saturating_sub(self.size)).len() > 0;
        count
    }

    fn message(&self) -> Option<String> {
        let start = self.bytes.len().saturating_sub(MESSAGE_SIZE);
        let text = String::from_utf8_lossy(&self.bytes[start..]);
        let text = Some(text.trim()).filter(|text| !text.is_empty())?;
        Some(if self.is_cut || start > 0 { format!("...{text}") } else { text.to_owned() })
    }
}
