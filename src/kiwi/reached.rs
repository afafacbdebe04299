//! Finds the bytes of a frame that no offset and no count leads to. An encoder that counts too few
//! records leaves the rest there, and a reader that only follows the counts would lose them in silence.

use std::ops::Range;

use super::Rule;
use super::cursor::Cursor;
use super::fault::Log;

/// No record that could be shown is shorter than this, in any frame.
const MIN_RECORD_LEN: usize = 12;

/// The stretches of a frame, or of an element, that have been reached.
pub struct Reached<'a> {
    whole: Cursor<'a>,
    spans: Vec<Range<u64>>,
    /// How many faults the log had when the reading of `whole` began.
    earlier_faults: usize,
}

impl<'a> Reached<'a> {
    pub fn within(whole: Cursor<'a>, log: &Log) -> Self {
        Self { whole, spans: Vec::new(), earlier_faults: log.faults.len() }
    }

    /// Takes offsets in the file.
    pub fn add(&mut self, span: Range<u64>) {
        self.spans.insert(self.spans.partition_point(|other| other.start <= span.start), span);
    }

    /// What lies between the spans, and last what lies after them, even if that is nothing.
    pub fn gaps(&self) -> Vec<Cursor<'a>> {
        let (mut gaps, mut rest) = (Vec::new(), self.whole);
        for span in &self.spans {
            if span.start > rest.offset() && span.start < rest.end() {
                gaps.push(rest.before(span.start));
            }
            rest = rest.at(span.end.saturating_sub(rest.offset()) as usize);
        }
        gaps.push(rest);
        gaps
    }

    /// Whether the spans lie end to end, and fill the whole.
    pub fn is_filled_exactly(&self) -> bool {
        let follow = |end, span: &Range<u64>| (span.start == end).then_some(span.end);
        self.spans.iter().try_fold(self.whole.offset(), follow) == Some(self.whole.end())
    }

    /// Reports the gaps, and keeps those that are more than padding as undecoded. A frame may end in an
    /// expansion field, so the last gap is left alone if `may_end_in` accepts it.
    pub fn check(&self, log: &mut Log, may_end_in: impl Fn(Cursor<'a>) -> bool) {
        // Such a fault has already said that data is left out, and why.
        let is_explained = log.faults[self.earlier_faults..].iter().any(|fault| {
            fault.is_error() || matches!(fault.rule, Rule::WrappedCount | Rule::ReservedShape)
        });
        for gap in self.gaps().into_iter().filter(|gap| gap.len() > 0) {
            let (len, whole) = (gap.len(), self.whole.name());
            if !gap.is_padding() {
                log.undecoded.push(gap.offset()..gap.end());
            }
            if is_explained || (gap.end() == self.whole.end() && may_end_in(gap)) {
                continue;
            }
            if gap.is_padding() || len < MIN_RECORD_LEN {
                log.add(
                    Rule::SizeMismatch,
                    gap.offset(),
                    format_args!("{whole} has {len} spare bytes"),
                );
            } else {
                let message = format_args!(
                    "{whole} holds {len} bytes that no count or offset leads to, so they are left out"
                );
                log.add(Rule::UnreachedData, gap.offset(), message);
            }
        }
    }
}
