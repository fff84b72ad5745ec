//! A tolerant reader for C that needs no build.
