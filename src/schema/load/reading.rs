//! Reading and parsing texts, each once, and many of them on several cores.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread;

use crate::schema::Source;
use crate::schema::problem::Problem;
use crate::schema::syntax::{Parsed, Workspace};

/// A thread is worth starting for this many files.
const FILES_FOR_A_THREAD: usize = 16;
/// Each thread holds a whole file, and beyond a few the rest of the start is what counts.
const MOST_THREADS: usize = 4;

/// The outcome of reading a text. Clones share it.
pub type Reading = Arc<OnceLock<Result<Arc<Parsed>, Problem>>>;

/// Keeps its buffers from one text to the next.
pub struct Reader {
    is_lenient: bool,
    max_nesting: usize,
    bytes: Vec<u8>,
    workspace: Workspace,
}

impl Reader {
    pub fn new(is_lenient: bool, max_nesting: usize) -> Self {
        Self { is_lenient, max_nesting, bytes: Vec::new(), workspace: Workspace::default() }
    }

    pub fn read(&mut self, source: &Source, origin: Arc<str>) -> Result<Arc<Parsed>, Problem> {
        let text = text_of(source, &mut self.bytes);
        let text = text.map_err(|error| Problem::at(&origin, 0, format!("cannot read it: {error}")))?;
        self.workspace.parse(&text, origin, self.max_nesting, self.is_lenient).map(Arc::new)
    }
}

fn text_of<'t>(source: &'t Source, bytes: &'t mut Vec<u8>) -> io::Result<Cow<'t, str>> {
    let Source::File(path) = source else { return source.text() };
    bytes.clear();
    File::open(path)?.read_to_end(bytes)?;
    crate::text::decode(bytes).map_err(io::Error::other)
}

/// Calls `work` on one or more threads, with iterators that between them give each of `items` once.
pub fn share_out<T: Copy + Sync>(items: &[T], work: impl Fn(&mut dyn Iterator<Item = T>) + Sync) {
    let next = AtomicUsize::new(0);
    let take_turns = || work(&mut std::iter::from_fn(|| items.get(next.fetch_add(1, Ordering::Relaxed)).copied()));
    let threads = match items.len() / FILES_FOR_A_THREAD {
        ..=1 => 1,
        useful => thread::available_parallelism().map_or(1, usize::from).min(useful).min(MOST_THREADS),
    };
    thread::scope(|scope| {
        // If a thread cannot be had, the others do its share.
        (1..threads)
            .for_each(|_| _ = thread::Builder::new().name("yangd-reader".into()).spawn_scoped(scope, take_turns));
        take_turns();
    });
}
