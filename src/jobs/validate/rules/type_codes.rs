//! Background records whose type code cannot be meant.

use crate::jobs::validate::breach::{Cause, FrameCheck, Threshold};
use crate::kiwi::{Item, Rule, Shape, TypeCode};

static WATER_AS_LINE: Cause = Cause {
    rule: Rule::WaterAsLine,
    symptom: "seas and lakes are lines, which are not filled",
    diagnosis: "their shape class should be that of an area",
    threshold: Some(Threshold { percent: 50, least: 2 }),
};
static SWAPPED: Cause = Cause {
    rule: Rule::TypeCodeSwapped,
    symptom: "records have a type code that is known only with its bytes swapped",
    diagnosis: "the codes are probably little-endian",
    threshold: Some(Threshold { percent: 50, least: 3 }),
};

pub fn check(check: &mut FrameCheck<'_>) {
    for record in check.frame.records().iter().filter(|record| !record.is_deleted()) {
        let (item, code) = (Item::Record(record), record.type_code());
        if code.is_still_water() {
            let complaint = (record.shape() == Shape::Line)
                .then(|| format!("water of type {code} is a line, not an area"));
            check.judge(&WATER_AS_LINE, item, complaint);
        }
        let swapped = TypeCode(code.0.swap_bytes());
        let meaning = swapped.name().filter(|_| code.name().is_none());
        let complaint =
            meaning.map(|meaning| format!("type {code} is unknown, but {swapped} is {meaning}"));
        check.judge(&SWAPPED, item, complaint);
    }
}
