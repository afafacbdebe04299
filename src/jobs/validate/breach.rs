//! What the rules hand in: each place where one is broken, and how many places were examined.

use crate::base::geo::Bounds;
use crate::kiwi::disc::{FrameRef, LevelNumber, LocatedFault};
use crate::kiwi::{Fault, Item, Parcel, Point, Rule, Severity};

/// One place where a rule is broken.
#[derive(Clone, Debug)]
pub struct Breach {
    pub located: LocatedFault,
    pub severity: Severity,
    pub cause: Option<&'static Cause>,
    /// In its parcel's units.
    pub point: Option<Point>,
    /// The cells that it concerns, if it is not of one item.
    pub area: Option<Bounds>,
}

impl Breach {
    pub fn level(&self) -> Option<LevelNumber> {
        self.located.parcel_id.map(|(parcel_id, _)| parcel_id.level)
    }

    pub fn rule(&self) -> Rule {
        self.located.fault.rule
    }
}

impl From<LocatedFault> for Breach {
    fn from(located: LocatedFault) -> Self {
        let severity = located.fault.rule.severity();
        Self { located, severity, cause: None, point: None, area: None }
    }
}

/// A bug of an encoder, which breaks one rule in many places.
#[derive(Debug)]
pub struct Cause {
    pub rule: Rule,
    /// What follows `12 of 40` in its finding.
    pub symptom: &'static str,
    /// The likely bug.
    pub diagnosis: &'static str,
    /// Set if real maps have a few such places too. Below it, the finding is only a note.
    pub threshold: Option<Threshold>,
}

/// A share of breaches that good data does not reach. `docs/validation.md` has the evidence for each.
#[derive(Clone, Copy, Debug)]
pub struct Threshold {
    pub percent: u64,
    /// Fewer breaches are chance, whatever their share.
    pub least: u64,
}

impl Threshold {
    pub fn is_reached(self, breaches: u64, examined: u64) -> bool {
        breaches >= self.least && 100 * breaches >= self.percent * examined
    }
}

/// What the rules have seen of one parcel, or of a whole level.
#[derive(Default)]
pub struct Observations {
    pub breaches: Vec<Breach>,
    /// For each cause, how many places it could have affected.
    pub examined: Vec<(&'static Cause, u64)>,
}

impl Observations {
    pub fn examine(&mut self, cause: &'static Cause, count: u64) {
        match self.examined.iter_mut().find(|(own, _)| std::ptr::eq(*own, cause)) {
            Some((_, examined)) => *examined += count,
            None => self.examined.push((cause, count)),
        }
    }

    /// Counts one place, and keeps its `breach` if it has one.
    pub fn judge(&mut self, cause: &'static Cause, breach: Option<Breach>) {
        self.examine(cause, 1);
        self.breaches.extend(breach.map(|breach| Breach { cause: Some(cause), ..breach }));
    }
}

/// One frame under examination.
pub struct FrameCheck<'a> {
    pub frame: &'a Parcel<'a>,
    /// A loose parcel has none.
    pub frame_ref: Option<FrameRef<'a>>,
    pub observations: &'a mut Observations,
}

impl FrameCheck<'_> {
    /// Counts `item`, and reports it if there is a `complaint`.
    pub fn judge(&mut self, cause: &'static Cause, item: Item<'_>, complaint: Option<String>) {
        let fault = complaint.map(|message| Fault::new(cause.rule, item.offset(), message));
        let breach = fault.map(|fault| self.breach(fault, item.place()));
        self.observations.judge(cause, breach);
    }

    /// Without a `point`, it lies in the middle of the frame.
    pub fn breach(&self, fault: Fault, point: Option<Point>) -> Breach {
        let located = match (self.frame_ref, point) {
            (Some(frame_ref), Some(point)) => frame_ref.locate_at(frame_ref.lon_lat(point), fault),
            (Some(frame_ref), None) => frame_ref.locate(fault),
            (None, _) => fault.into(),
        };
        let area = self.frame_ref.filter(|_| point.is_none()).map(|frame_ref| frame_ref.bounds());
        Breach { point, area, ..located.into() }
    }
}
