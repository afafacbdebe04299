//! A report as JUnit XML, which most CI systems display.

use std::io::{self, Write};
use std::time::Duration;

use quick_junit::{NonSuccessKind, Property, TestCase, TestCaseStatus, TestSuite};

use super::{Report, Row};
use crate::runtime::files::{self, FileKind};
use crate::runtime::wording::{counted, printable};

const NAME: &str = "bgrender";
/// With these, a file stays well under the 30 MB that GitLab takes.
const MAX_FAILURES: usize = 20_000;
const MAX_LINES: usize = 3;
const MAX_CAUSES: usize = 20;
const MAX_LINE_LEN: usize = 300;

impl FileKind {
    /// What [`Report::write_junit`] writes.
    pub const JUNIT: Self = Self {
        name: "JUnit XML",
        extensions: &["xml"],
        starts: |head| {
            files::mentions(head, "<testsuites") && files::mentions(head, r#" name="bgrender""#)
        },
    };
}

impl Report {
    /// Writes one suite, with a case for each row and each error.
    ///
    /// # Errors
    /// As `out` does.
    pub fn write_junit(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut suite = TestSuite::new(NAME);
        suite.set_time(self.time).add_properties(self.properties());
        if !self.causes.is_empty() {
            suite.set_system_out(self.first_causes(MAX_CAUSES).join("\n"));
        }
        // The errors are numbered, since CI servers show only one case of each name.
        for (error, number) in self.errors.with_rest().zip(1..) {
            let error = error.to_string();
            let status = problem(NonSuccessKind::Error, "error", &error, &[]);
            suite.add_test_case(case(&format!("error {number}: {error:.100}"), status));
        }
        let (failing, passing) =
            self.rows.split_at(self.rows.partition_point(|row| row.is_failure));
        let rows = failing.iter().take(MAX_FAILURES).chain(passing);
        suite.add_test_cases(rows.clone().map(case_of_row));
        let ([failed, passed], noun) = (self.unlisted(rows), self.subject.noun());
        if failed > 0 {
            let message = format!("{failed} of them failed");
            let status = problem(NonSuccessKind::Failure, "unlisted", &message, &[]);
            suite.add_test_case(case(&counted(failed, &format!("more {noun}")), status));
        }
        // Some reporters take a file without a case for a broken one.
        if passed > 0 || suite.tests == 0 {
            suite.add_test_case(case(&format!("no other {noun} fails"), TestCaseStatus::success()));
        }
        let mut whole = quick_junit::Report::new(NAME);
        whole.set_time(self.time).add_test_suite(suite);
        out.write_all(whole.to_string().map_err(io::Error::other)?.as_bytes())
    }

    fn properties(&self) -> Vec<Property> {
        let (verdict, reason) = self.verdict_in_words();
        let mut pairs = vec![("verdict", format!("{verdict}: {reason}"))];
        pairs.extend(self.first_causes(MAX_CAUSES).into_iter().map(|cause| ("cause", cause)));
        pairs.extend(self.inputs.iter().map(|input| ("input", input.display().to_string())));
        pairs.extend(self.settings.iter().map(|(name, value)| (name.as_str(), value.clone())));
        pairs.extend(self.narrowing.sentences().iter().map(|text| ("narrowed", text.clone())));
        pairs.into_iter().map(|(name, value)| Property::new(name, printable(value))).collect()
    }
}

fn case_of_row(row: &Row) -> TestCase {
    let status = match row.is_failure {
        true => problem(NonSuccessKind::Failure, row.status, &row.message, &row.lines(MAX_LINES)),
        false => TestCaseStatus::success(),
    };
    let mut case = case(&row.name, status);
    case.set_time(row.time);
    case
}

fn case(name: &str, status: TestCaseStatus) -> TestCase {
    let mut case = TestCase::new(printable(name), status);
    case.set_classname(NAME).set_time(Duration::ZERO);
    case
}

fn problem(kind: NonSuccessKind, name: &str, message: &str, lines: &[String]) -> TestCaseStatus {
    let lines = lines.iter().map(|line| printable(format_args!("{line:.MAX_LINE_LEN$}")));
    let text: Vec<String> = [printable(message)].into_iter().chain(lines).collect();
    let mut status = TestCaseStatus::non_success(kind);
    status.set_type(name).set_message(&text[0]).set_description(text.join("\n"));
    status
}
