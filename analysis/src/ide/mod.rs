//! What an editor asks about a program. Each feature is a method of [`crate::Analysis`] that returns plain data.

mod cursor;
