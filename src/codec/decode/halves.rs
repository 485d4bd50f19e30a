//! Reading a very long list on two cores.
//!
//! Where an entry ends cannot be known without reading up to it, so the middle is a guess. A second thread reads on
//! from there, and its drafts count only if the first arrives at just that place between two children of the same
//! parent. It stops before any fault, which the first then meets in its turn: so errors are those of a plain reading.

use std::sync::LazyLock;
use std::{panic, thread};

use memchr::memmem;

use super::Decoder;
use crate::codec::xml::Reader;
use crate::data::{Draft, Error};
use crate::limits::STACK_SIZE;
use crate::schema::NodeId;

/// A parent's end is looked for once this many bytes of it are read, and a half has at least as many. A fuzzer's
/// inputs are all short.
const LONG: usize = if cfg!(fuzzing) { 64 } else { 64 << 10 };

static HAS_TWO_CORES: LazyLock<bool> =
    LazyLock::new(|| thread::available_parallelism().is_ok_and(|cores| cores.get() > 1));

/// Offsets in the document, each right after what looks like the end of an entry.
pub(super) struct Split {
    middle: usize,
    end: usize,
}

struct SecondHalf {
    drafts: Vec<Draft>,
    has_blank_errors: bool,
    /// Of the text that `drafts` stand for.
    length: usize,
}

impl<'s> Decoder<'s> {
    /// For a reader that has just left a child of the element `parent_name`, which began at `parent_start`.
    pub(super) fn plan_split(&mut self, reader: &Reader, parent_name: &str, parent_start: usize) -> Option<Split> {
        let here = reader.passed().len();
        if here < self.split_from.max(parent_start + LONG) || self.has_failed() || !*HAS_TWO_CORES {
            return None;
        }
        let (ahead, name) = (reader.ahead().as_bytes(), reader.written_name());
        let siblings = &ahead[..memmem::find(ahead, format!("</{parent_name}>").as_bytes()).unwrap_or(ahead.len())];
        let (start_tag, end_tag) = (format!("<{name}"), format!("</{name}>"));
        let length = memmem::rfind(siblings, end_tag.as_bytes()).map(|last| last + end_tag.len());
        // The next search waits for as many bytes as this one has passed over, so that all together are linear.
        self.split_from = here + siblings.len() / 2;
        let half = Some(length? / 2).filter(|&half| half >= LONG)?;
        let middle = memmem::find_iter(&siblings[half..], &end_tag)
            .map(|found| half + found + end_tag.len())
            .find(|&after| siblings[after..].trim_ascii_start().starts_with(start_tag.as_bytes()))?;
        let end = here + length?;
        self.split_from = self.split_from.max(end);
        Some(Split { middle: here + middle, end })
    }

    /// Reads children of `parent` at least up to the middle. False if the parent has ended.
    pub(super) fn read_halves(&mut self, reader: &mut Reader, parent: NodeId, split: Split) -> Result<bool, Error> {
        let (twin, scout) = (self.twin(), reader.scout(split.middle..split.end));
        thread::scope(|scope| {
            let builder = thread::Builder::new().name("yangd-decoder".into()).stack_size(STACK_SIZE);
            let second = builder.spawn_scoped(scope, move || twin().read_while_sound(scout, parent));
            while reader.passed().len() < split.middle {
                if !self.next_element(reader, parent, false, true)? {
                    return Ok(false);
                }
            }
            if let Ok(second) = second
                && reader.passed().len() == split.middle
                && !self.has_failed()
            {
                let second = second.join().unwrap_or_else(|panic| panic::resume_unwind(panic));
                self.pending.extend(second.drafts);
                self.has_blank_errors |= second.has_blank_errors;
                reader.jump_to(split.middle + second.length);
            }
            Ok(true)
        })
    }

    /// Makes, on any thread, a decoder that reads what is sound as this one does, but never splits.
    fn twin(&self) -> impl FnOnce() -> Self + Send + use<'s> {
        let Self { schema, mode, keeps_types, guesses_names, takes_notifications, .. } = *self;
        move || Self {
            keeps_types,
            guesses_names,
            takes_notifications,
            split_from: usize::MAX,
            ..Self::new(schema, mode).build_entries()
        }
    }

    fn read_while_sound(mut self, mut reader: Reader, parent: NodeId) -> SecondHalf {
        loop {
            let (length, known) = (reader.passed().len(), self.pending.len());
            let is_read = !reader.ahead().is_empty()
                && matches!(reader.next_child(), Ok(true))
                && self.child_element(&mut reader, parent, false).is_ok();
            if !is_read || !self.errors.is_empty() {
                self.pending.truncate(known);
                return SecondHalf { drafts: self.pending, has_blank_errors: self.has_blank_errors, length };
            }
            if self.pending.len() > known {
                Draft::build_last(self.schema, &mut self.pending);
            }
        }
    }
}

#[cfg(test)]
mod tests;
