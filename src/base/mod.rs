//! Small tools that every other module may use, and that know nothing of KIWI.

pub mod cache;
pub mod geo;
pub mod lfs;
pub mod mutex;
pub mod threads;
