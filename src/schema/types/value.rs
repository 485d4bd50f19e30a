//! One value of a leaf or an annotation, in two words.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::ops::Deref;

use foldhash::fast::FixedState;
use triomphe::Arc;

use super::Doubt;

/// A string that needs no allocation up to 16 bytes, and is shared by its clones beyond.
pub type Text = lean_string::LeanStr;

/// A value in canonical form. Identities are `module:name`, and instance-identifiers are as in JSON (RFC 7951).
///
/// It dereferences to its [`Spelling`], so its text is `value.text`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value(Form);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Spelling {
    pub text: Text,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Form {
    /// Of the first member and in no doubt, as is all that is not of a union.
    First(Spelling),
    Other(Arc<(Spelling, u16, Doubt)>),
}

impl Value {
    pub fn new(text: impl AsRef<str>, member: u16) -> Self {
        Self::of(shared(text.as_ref()), member, Doubt::default())
    }

    /// An index into [`super::LeafType::members`].
    pub fn member(&self) -> u16 {
        match &self.0 {
            Form::First(_) => 0,
            Form::Other(other) => other.1,
        }
    }

    /// The members that it may yet turn out to have. No value of running or startup has any.
    pub fn doubt(&self) -> Doubt {
        match &self.0 {
            Form::First(_) => Doubt::default(),
            Form::Other(other) => other.2,
        }
    }

    pub fn with_text(&self, text: &str) -> Self {
        Self::of(shared(text), self.member(), self.doubt())
    }

    pub fn with_member(&self, member: u16) -> Self {
        Self::of(self.text.clone(), member, self.doubt())
    }

    pub(super) fn with_doubt(&self, doubt: Doubt) -> Self {
        Self::of(self.text.clone(), self.member(), doubt)
    }

    fn of(text: Text, member: u16, doubt: Doubt) -> Self {
        let (spelling, is_first) = (Spelling { text }, member == 0 && !doubt.is_open());
        Self(if is_first { Form::First(spelling) } else { Form::Other(Arc::new((spelling, member, doubt))) })
    }
}

impl Default for Value {
    fn default() -> Self {
        Self(Form::First(Spelling::default()))
    }
}

impl Deref for Value {
    type Target = Spelling;

    fn deref(&self) -> &Spelling {
        match &self.0 {
            Form::First(spelling) => spelling,
            Form::Other(other) => &other.0,
        }
    }
}

/// Entries repeat identities, references and descriptions, so a text that this thread has just seen is held once.
fn shared(text: &str) -> Text {
    const REMEMBERED: usize = 128;
    const LONGEST: usize = 128;
    thread_local! {
        static RECENT: RefCell<[Text; REMEMBERED]> = const { RefCell::new([const { Text::new() }; REMEMBERED]) };
    }
    if text.len() <= size_of::<Text>() || text.len() > LONGEST {
        return text.into();
    }
    let recall = |recent: &RefCell<[Text; REMEMBERED]>| {
        let known = &mut recent.borrow_mut()[FixedState::default().hash_one(text) as usize % REMEMBERED];
        if *known != text {
            *known = text.into();
        }
        known.clone()
    };
    RECENT.try_with(recall).unwrap_or_else(|_| text.into())
}
