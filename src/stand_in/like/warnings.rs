//! Fitting the warnings about a vendor's modules on a screen.

use foldhash::HashMap;

use crate::schema::Problem;

/// Keeps the first of each kind, with the number of the others.
pub fn condense(warnings: Vec<Problem>) -> Vec<Problem> {
    let (mut kept, mut places) = (Vec::<(Problem, usize)>::new(), HashMap::default());
    for warning in warnings {
        let place = kind(&warning).map_or(kept.len(), |kind| *places.entry(kind).or_insert(kept.len()));
        match kept.get_mut(place) {
            Some((_, others)) => *others += 1,
            None => kept.push((warning, 0)),
        }
    }
    let counted = kept.into_iter().map(|(warning, others)| match others {
        0 => warning,
        _ => Problem { message: format!("{} (and {others} more like it)", warning.message), ..warning },
    });
    counted.collect()
}

/// The words of a message, less those that name something. Each module that is left out keeps its own warning.
fn kind(warning: &Problem) -> Option<(bool, String)> {
    let unquoted = warning.message.split('"').step_by(2).flat_map(str::split_whitespace);
    let words = unquoted.filter(|word| !word.contains(['/', '-', ':', '_']));
    let is_about_a_statement = warning.place.is_some() && !warning.message.contains("; module ");
    is_about_a_statement.then(|| (warning.is_tolerated_error, words.collect()))
}
