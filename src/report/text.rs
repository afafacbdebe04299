//! A report as text for a terminal.

use std::fmt;

use super::{Report, Row, Subject};
use crate::runtime::Remedy;
use crate::runtime::wording::{counted, printable};

const MAX_LINES_A_ROW: usize = 10;
const MAX_PARCELS: usize = 20;
const MAX_CAUSES: usize = 20;

impl Report {
    /// Its table, its rows and its verdict, with a disc's text made harmless. `advise` adds a remedy to
    /// a line, in the caller's own words.
    pub fn text(&self, advise: &dyn Fn(String, Option<&Remedy>) -> String) -> Vec<String> {
        let most = if self.subject == Subject::Parcels { MAX_PARCELS } else { usize::MAX };
        let rows = self.rows.iter().filter(|row| row.is_in_text).take(most);
        let mut listing = Vec::new();
        rows.clone().for_each(|row| listing.extend(row.text(self.subject, advise)));
        let [failures, others] = self.unlisted(rows);
        let rest = match self.subject {
            Subject::Findings => (failures + others > 0).then(|| {
                let line = format!("and {}", counted(failures + others, "more finding"));
                advise(line, Some(&Remedy::ListAllFaults))
            }),
            _ if failures == 0 => None,
            Subject::Pictures => {
                Some(format!("and {failures} more failures, which are only counted"))
            }
            Subject::Parcels if listing.is_empty() => {
                Some("The JSON lists each item that has moved.".into())
            }
            Subject::Parcels => {
                Some(format!("and {}, which the JSON lists", counted(failures, "more parcel")))
            }
        };
        listing.extend(rest);
        self.around(listing)
    }

    /// The same without the rows.
    pub fn summary_text(&self) -> Vec<String> {
        self.around(Vec::new())
    }

    fn around(&self, listing: Vec<String>) -> Vec<String> {
        let overview = [self.table.lines(), self.remarks.clone()].concat();
        // Findings may have been printed as they came, so their counts follow them.
        let [first, second] = if self.subject == Subject::Findings {
            [listing, overview]
        } else {
            [overview, listing]
        };
        let paragraphs =
            [self.first_causes(MAX_CAUSES), first].into_iter().filter(|lines| !lines.is_empty());
        let mut lines: Vec<String> = paragraphs
            .flat_map(|lines| lines.into_iter().chain([String::new()]))
            .chain(second)
            .collect();
        lines.extend(self.circumstances());
        let (verdict, reason) = self.verdict_in_words();
        lines.extend([format!("{verdict}: {reason}"), self.summary.clone()]);
        lines.extend(self.page.iter().map(|page| format!("report: {}", page.display())));
        lines.iter().map(printable).collect()
    }
}

impl Row {
    /// As [`Report::text`] has it, for a caller that prints the rows as they come.
    pub fn text(
        &self,
        subject: Subject,
        advise: &dyn Fn(String, Option<&Remedy>) -> String,
    ) -> Vec<String> {
        let Self { status, name, message, .. } = self;
        let label = match subject {
            Subject::Pictures => format!("{status:10}"),
            Subject::Parcels => format!("{status:8}"),
            // The message of a finding has its place, and its first breach.
            Subject::Findings => {
                return vec![printable(advise(
                    format!("{status}: {message}"),
                    self.remedy.as_ref(),
                ))];
            }
        };
        let colon = if message.is_empty() { "" } else { ": " };
        let first = advise(format!("{label} {name}{colon}{message}"), self.remedy.as_ref());
        let further = self.lines(MAX_LINES_A_ROW).into_iter().map(|line| format!("  {line}"));
        [first].into_iter().chain(further).map(printable).collect()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(&|line, _| line).join("\n"))
    }
}
