//! The `yangd` command.

fn main() {}
