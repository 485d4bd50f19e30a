//! Warnings grouped by cause, since a vendor's set repeats one fault hundreds of times.

use foldhash::{HashMap, HashSet};

use crate::schema::problem::Problem;

/// Up to this many warnings of one cause are each shown.
const FEW: usize = 3;

/// Of each frequent cause, keeps the first warning and adds a count. None of them counts as an error any longer.
pub fn group(warnings: &[Problem]) -> Vec<Problem> {
    let (mut seen, mut positions, mut groups) = (HashSet::default(), HashMap::default(), Vec::<Vec<&Problem>>::new());
    for warning in warnings.iter().filter(|&warning| seen.insert(warning)) {
        // A mark of access control that is lost or in doubt must not hide in a count.
        let cause =
            if warning.message.contains("default-deny") { warning.to_string() } else { cause(&warning.message) };
        let position = *positions.entry(cause).or_insert(groups.len());
        groups.resize_with(groups.len().max(position + 1), Vec::new);
        groups[position].push(warning);
    }
    let shown = groups.into_iter().flat_map(|group| match group.len() {
        ..=FEW => group.into_iter().cloned().collect(),
        count => vec![Problem {
            message: format!("{} (and {} more like it)", group[0].message, count - 1),
            ..group[0].clone()
        }],
    });
    shown.map(|warning| Problem { is_tolerated_error: false, ..warning }).collect()
}

/// The plain words of the fault and of its consequence, without names, paths, numbers and the hints between the two.
fn cause(message: &str) -> String {
    let unquoted: String = message.split('"').step_by(2).collect();
    let clauses: Vec<&str> = unquoted.split([';', '?']).collect();
    let words = clauses.first().into_iter().chain(clauses.last()).flat_map(|clause| clause.split_whitespace());
    let mut previous = "";
    let unnamed = words.filter(|&word| std::mem::replace(&mut previous, word) != "module");
    unnamed.filter(|word| word.bytes().all(|byte| byte.is_ascii_lowercase())).collect::<Vec<_>>().join(" ")
}
