//! Offsets may lead to the same bytes again and again. This bounds how often.

use super::{Fault, Rule};

const MAX_PASSES: usize = 4;

/// How many more bytes of one frame may be read.
pub struct Allowance(usize);

impl Allowance {
    pub fn for_frame(len: usize) -> Self {
        Self(len * MAX_PASSES)
    }

    pub fn spend(&mut self, len: usize, offset: u64) -> Result<(), Fault> {
        self.0 = self.0.checked_sub(len).ok_or_else(|| {
            let message = format!(
                "expected each record once, but offsets share the same bytes past the limit \
                 of {MAX_PASSES} times the frame's size"
            );
            Fault::new(Rule::Limit, offset, message)
        })?;
        Ok(())
    }
}
