//! A function as `quantale effects` lists it.

use std::path::PathBuf;

use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Function {
    pub(super) file: String,
    pub(super) line: usize,
    pub(super) name: String,
    pub(super) signature: String,
    pub(super) effect: Option<String>,
    #[serde(skip)]
    pub(super) path: PathBuf,
    #[serde(skip)]
    pub(super) is_left_out: bool,
    #[serde(skip)]
    pub(super) is_c: bool,
}
