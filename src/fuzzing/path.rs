/// Takes a path.
pub fn path(_: &[u8]) {}
