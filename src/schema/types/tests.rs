//! Each built-in type on its own, then unions.
