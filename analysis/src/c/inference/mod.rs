//! The salsa queries, which take one function through all the stages.

mod queries;
mod reading;

pub(super) use self::queries::{check_function, check_provisionally, check_with};
pub(super) use self::reading::Reading;
