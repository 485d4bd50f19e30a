//! Showing nodes without one of their annotations.

use std::borrow::Cow;
use std::io;

use crate::data::{Marks, Node, Visitor};
use crate::schema::AnnotationId;

pub struct Without<'a>(pub AnnotationId, pub &'a mut dyn Visitor);

impl Visitor for Without<'_> {
    fn open(&mut self, node: &Node, marks: Marks) -> io::Result<()> {
        self.1.open(&without(self.0, node), marks)
    }

    fn close(&mut self) -> io::Result<()> {
        self.1.close()
    }

    fn leaf(&mut self, node: &Node, marks: Marks) -> io::Result<()> {
        self.1.leaf(&without(self.0, node), marks)
    }
}

pub fn without(annotation: AnnotationId, node: &Node) -> Cow<'_, Node> {
    let Some(meta) = node.meta().filter(|meta| meta.annotations.iter().any(|(id, _)| *id == annotation)) else {
        return Cow::Borrowed(node);
    };
    let mut meta = meta.clone();
    meta.annotations.retain(|(id, _)| *id != annotation);
    Cow::Owned(node.clone().with_meta(meta))
}
