//! The server for C, which runs beside the user's own and so offers only diagnostics, hover, hints and code actions.
//!
//! Each project has a session. At first it answers from a database of the open files and their headers. Meanwhile
//! [`loader`] has other threads read and check the whole project in a second database, which then takes its place.
//! Whatever else would take long, such as reading the headers in a large project or thousands of changed files, is
//! also done in a database on the side.
//!
//! In a large project an edit is entered on another thread, and a request that it would hold up is answered with
//! `ContentModified`.

mod backend;
mod entering;
mod loader;
mod reporter;
mod sources;
mod warnings;
mod workspace;

pub(super) use self::backend::service;
