//! A node's children as they are written, and as data has them. Mostly the two are the same, and then held once.

use std::ops::Range;

use triomphe::ThinArc;

use super::NodeId;

/// One word. The ids as written end where the header ends, and those of data begin where it begins.
#[derive(Debug, Default)]
pub struct Children(Option<ThinArc<Range<u32>, NodeId>>);

impl Children {
    pub fn new(written: &[NodeId], of_data: &[NodeId]) -> Self {
        let count = written.len() as u32;
        Self(match written {
            [] => None,
            _ if written == of_data => Some(ThinArc::from_header_and_slice(0..count, written)),
            _ => Some(ThinArc::from_header_and_slice(count..count, &[written, of_data].concat())),
        })
    }

    #[inline]
    pub fn written(&self) -> &[NodeId] {
        self.0.as_ref().map_or(&[], |all| &all.slice[..all.header.header.end as usize])
    }

    #[inline]
    pub fn of_data(&self) -> &[NodeId] {
        self.0.as_ref().map_or(&[], |all| &all.slice[all.header.header.start as usize..])
    }
}
