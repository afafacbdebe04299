//! What lies under the changed pixels of a picture, as far as the job knows.

use serde_json::Value;

/// One record, road or name, for people and for programs.
#[derive(Clone, Debug)]
pub struct Note {
    pub text: String,
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the program prints JSON"))]
    pub data: Value,
}

#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// The likeliest cause comes first.
    pub listed: Vec<Note>,
    pub unlisted: usize,
    /// Whether the search reached its limit of work, so that there may be still more.
    pub is_search_cut_short: bool,
}

impl Notes {
    /// The text of the first `most`, and a line that tells of the rest.
    pub fn lines(&self, most: usize) -> Vec<String> {
        let mut lines: Vec<String> =
            self.listed.iter().take(most).map(|note| note.text.clone()).collect();
        match (self.listed.len() - lines.len() + self.unlisted, self.is_search_cut_short) {
            (0, false) => {}
            (more, false) => lines.push(format!("and {more} more, which are less likely causes")),
            (more, true) => {
                lines.push(format!("and {more} or more others; the search was cut short"))
            }
        }
        lines
    }
}
