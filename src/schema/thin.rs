//! A list that costs its owner one word, for those that are mostly empty.

use std::ops::Deref;
use std::sync::Arc;

/// Used as a slice. A clone shares the items.
#[derive(Clone, Debug)]
pub struct Thin<T>(Option<Arc<Box<[T]>>>);

impl<T> Default for Thin<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Deref for Thin<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        self.0.as_ref().map_or(&[], |items| items)
    }
}

impl<T: Clone> From<&[T]> for Thin<T> {
    fn from(items: &[T]) -> Self {
        Self((!items.is_empty()).then(|| Arc::new(items.into())))
    }
}

impl<T> FromIterator<T> for Thin<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let items: Box<[T]> = items.into_iter().collect();
        Self((!items.is_empty()).then(|| Arc::new(items)))
    }
}

impl<'a, T> IntoIterator for &'a Thin<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
