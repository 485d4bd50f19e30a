//! Nodes, values and annotations as a file has them: read in place, and copied to another record without a schema.

use super::error::Malformed;
use super::replay::{SlotId, Tree};
use super::wire::{Reader, Word, Writer, form};

/// A container, a leaf, anydata, or one entry of a list or leaf-list.
#[derive(Clone, Copy)]
pub struct RawNode<'a> {
    pub name: &'a Word,
    pub key: Option<&'a str>,
    pub form: u8,
    pub annotations: Reader<'a>,
    pub body: Reader<'a>,
    /// Where a [`Tree`] keeps the children and annotations that are not in the bytes above.
    pub slot: Option<SlotId>,
}

#[derive(Clone, Copy)]
pub struct RawValue<'a> {
    pub member: &'a Word,
    pub text: &'a str,
}

#[derive(Clone, Copy)]
pub struct RawAnnotation<'a> {
    pub name: &'a Word,
    pub value: RawValue<'a>,
}

impl<'a> RawNode<'a> {
    pub fn read(input: &mut Reader<'a>) -> Result<Self, Malformed> {
        let (name, key) = input.step()?;
        let form = input.byte()?;
        let annotations = if form & form::ANNOTATED == 0 { Reader::default() } else { input.block()? };
        Ok(Self { name, key, form, annotations, body: input.block()?, slot: None })
    }

    pub fn container(name: &'a Word) -> Self {
        let nothing = Reader::default();
        Self { name, key: None, form: form::BRANCH, annotations: nothing, body: nothing, slot: None }
    }

    pub fn body_form(&self) -> u8 {
        self.form & form::BODY_MASK
    }

    pub fn is_branch(&self) -> bool {
        self.body_form() == form::BRANCH
    }

    pub fn is_root(&self) -> bool {
        self.name.text.is_empty()
    }

    pub fn is_inactive(&self) -> bool {
        self.form & form::INACTIVE != 0
    }

    /// Writes the node and its subtree as they stand in `tree`.
    pub fn copy(&self, tree: &Tree<'a>, out: &mut Writer) -> Result<(), Malformed> {
        let name = out.intern(&self.name.text);
        out.name(name, self.key.is_some());
        if let Some(key) = self.key {
            out.text(key);
        }
        if tree.annotations(self).next().is_some() {
            out.byte(self.form | form::ANNOTATED);
            let block = out.begin_block();
            for annotation in tree.annotations(self) {
                annotation?.copy(out);
            }
            out.end_block(block);
        } else {
            out.byte(self.form & !form::ANNOTATED);
        }
        let block = out.begin_block();
        match self.body_form() {
            form::BRANCH => tree.children(self).try_for_each(|child| child?.copy(tree, out))?,
            form::VALUE => RawValue::read(&mut { self.body })?.copy(out),
            _ => out.bytes.extend_from_slice(self.body.bytes),
        }
        out.end_block(block);
        Ok(())
    }
}

impl<'a> RawValue<'a> {
    pub fn read(input: &mut Reader<'a>) -> Result<Self, Malformed> {
        Ok(Self { member: input.word()?, text: input.text()? })
    }

    fn copy(&self, out: &mut Writer) {
        out.word(&self.member.text);
        out.text(self.text);
    }
}

impl<'a> RawAnnotation<'a> {
    pub fn read(input: &mut Reader<'a>) -> Result<Self, Malformed> {
        Ok(Self { name: input.word()?, value: RawValue::read(input)? })
    }

    pub fn copy(&self, out: &mut Writer) {
        out.word(&self.name.text);
        self.value.copy(out);
    }
}
