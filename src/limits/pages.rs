//! Bytes that may be many, and are needed only for a moment.

use std::io;
use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

const HEAP_LIMIT: usize = 256 << 10;
/// Pages cost nothing until written, so a mapping grows in big steps.
const GROWTH: usize = 8;

/// As a `Vec<u8>`, but a large one has pages of its own, which go back to the system when it is dropped. The allocator
/// would keep them, along with each smaller copy that it grew through.
#[derive(Debug, Default)]
pub struct Pages {
    /// Empty once there is a mapping.
    heap: Vec<u8>,
    mapped: Option<(MmapMut, usize)>,
}

impl Pages {
    /// Makes room for `more` bytes, with address space for up to `most` in all.
    pub fn try_reserve(&mut self, more: usize, most: usize) -> io::Result<()> {
        let (length, needed) = (self.len(), self.len().saturating_add(more));
        let room = self.mapped.as_ref().map_or(HEAP_LIMIT, |(pages, _)| pages.len());
        if needed > room {
            let ample = needed.saturating_mul(GROWTH).min(most).max(needed);
            let mut pages = MmapMut::map_anon(ample).or_else(|_| MmapMut::map_anon(needed.saturating_add(length)))?;
            pages[..length].copy_from_slice(self);
            *self = Self { heap: Vec::new(), mapped: Some((pages, length)) };
        }
        Ok(())
    }

    #[inline]
    pub fn push(&mut self, byte: u8) {
        match &mut self.mapped {
            Some((pages, length)) if *length < pages.len() => {
                pages[*length] = byte;
                *length += 1;
            }
            _ => self.extend_from_slice(&[byte]),
        }
    }

    #[inline]
    pub fn extend_from_slice(&mut self, bytes: &[u8]) {
        match &mut self.mapped {
            Some((pages, length)) if bytes.len() <= pages.len() - *length => {
                pages[*length..*length + bytes.len()].copy_from_slice(bytes);
                *length += bytes.len();
            }
            None if self.heap.len() + bytes.len() <= HEAP_LIMIT => self.heap.extend_from_slice(bytes),
            _ => {
                let start = self.len();
                self.resize(start + bytes.len());
                self[start..].copy_from_slice(bytes);
            }
        }
    }

    /// Cuts the bytes short, or adds zeros.
    pub fn resize(&mut self, new_length: usize) {
        if self.try_reserve(new_length.saturating_sub(self.len()), usize::MAX).is_err()
            && let Some((pages, length)) = self.mapped.take()
        {
            // From here on, a lack of memory is the allocator's to report.
            self.heap = pages[..length].to_vec();
        }
        match &mut self.mapped {
            Some((pages, length)) => {
                pages[new_length.min(*length)..new_length].fill(0);
                *length = new_length;
            }
            None => self.heap.resize(new_length, 0),
        }
    }
}

impl Deref for Pages {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.mapped.as_ref().map_or(&self.heap, |(pages, length)| &pages[..*length])
    }
}

impl DerefMut for Pages {
    fn deref_mut(&mut self) -> &mut [u8] {
        self.mapped.as_mut().map_or(&mut self.heap, |(pages, length)| &mut pages[..*length])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_behave_as_a_vector() {
        let (mut pages, mut vector) = (Pages::default(), Vec::new());
        for round in 0..200 {
            let piece = vec![round as u8 + 1; round * 307];
            pages.extend_from_slice(&piece);
            vector.extend_from_slice(&piece);
            pages.push(round as u8);
            vector.push(round as u8);
            for length in [vector.len() - round, vector.len() + 9] {
                pages.resize(length);
                vector.resize(length, 0);
            }
        }
        assert!(vector.len() > GROWTH * HEAP_LIMIT && *pages == *vector);
    }
}
