//! The exit status of the program.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Fine = 0,
    Findings = 1,
    Error = 2,
}
