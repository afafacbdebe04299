//! Narrows a check to the goldens whose names match.

use std::path::Path;

use glob::Pattern;

use crate::jobs::batch::PictureName;
use crate::runtime::files::{composed, with_slashes};

/// Patterns with `*` and `?`. Without any, every name matches.
#[derive(Clone, Debug, Default)]
pub struct NameFilter(pub Vec<String>);

impl NameFilter {
    /// A pattern may stand for the golden's whole name, for one of its folders, or for its parcel: the
    /// name without the scale, or on a disc the name that messages use.
    pub fn matcher(&self) -> impl Fn(&Path) -> bool + use<> {
        let texts = self.0.iter().map(|text| spelled(text.trim_end_matches('/').as_ref()));
        let patterns: Vec<_> = texts.map(|text| (Pattern::new(&text).ok(), text)).collect();
        move |golden| {
            if patterns.is_empty() {
                return true;
            }
            let mut names: Vec<String> = golden.ancestors().map(spelled).collect();
            if let Some(PictureName { parcel, on_disc, .. }) = PictureName::parse(golden) {
                names.push(spelled(&parcel));
                names.extend(on_disc.map(|(_, parcel_id)| parcel_id.to_string()));
            }
            names.iter().filter(|name| !name.is_empty()).any(|name| {
                patterns.iter().any(|(pattern, text)| {
                    text == name || pattern.as_ref().is_some_and(|pattern| pattern.matches(name))
                })
            })
        }
    }
}

fn spelled(name: &Path) -> String {
    with_slashes(&composed(name))
}
