//! What differs between two discs outside their parcels, in words.

use std::collections::BTreeSet;

use crate::kiwi::Fault;
use crate::kiwi::disc::{Disc, Level};

pub fn of_discs([old, new]: [&Disc; 2]) -> Vec<String> {
    let mut differences = Vec::new();
    if old.volume().grounds != new.volume().grounds {
        differences.push(
            "the discs disagree on whether land or sea lies under and around the parcels".into(),
        );
    }
    // WGS 84 has several spellings, and is what a disc that states no datum is taken to have.
    let [was, is] =
        [old, new].map(|disc| disc.datum_warning().and(disc.datum()).unwrap_or("WGS 84"));
    if !was.eq_ignore_ascii_case(is) {
        differences.push(format!("the datum was {was:?} and is now {is:?}"));
    }
    differences
}

pub fn of_undecoded_parts([old, new]: [&Disc; 2]) -> Result<Vec<String>, Fault> {
    let (old, new) = (old.undecoded_parts()?, new.undecoded_parts()?);
    let numbers: BTreeSet<&usize> = old.keys().chain(new.keys()).collect();
    let differing = numbers.into_iter().filter(|number| old.get(number) != new.get(number));
    let in_words =
        |number| format!("the data of management record {number}, which is not decoded, differs");
    Ok(differing.map(in_words).collect())
}

pub fn of_levels(levels: [Option<&Level>; 2]) -> Option<String> {
    let scales = |level: &Level| {
        let scales =
            level.scales.iter().map(|(flag, denominator)| format!("1:{denominator} (flag {flag})"));
        format!("[{}]", scales.collect::<Vec<_>>().join(", "))
    };
    match levels {
        [Some(old), Some(new)] if old.grid != new.grid => {
            Some("the grids differ, so only the counts are compared".into())
        }
        [Some(old), Some(new)] => (old.scales != new.scales)
            .then(|| format!("the scales were {} and are now {}", scales(old), scales(new))),
        [Some(_), None] => Some("only the old disc has it".into()),
        [None, _] => Some("only the new disc has it".into()),
    }
}
