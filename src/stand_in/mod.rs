//! What exists only so that yangd can stand in for a real device.

pub mod clone;
pub mod configured;
pub mod fleet;
pub mod lab;
pub mod lenient;
pub mod like;
pub mod replies;
