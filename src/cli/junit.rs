//! A comparison as JUnit XML, which most CI systems display.

use std::io::{self, Write};

use anyhow::Result;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesStart, BytesText, Event};

use crate::jobs::comparison::Comparison;

pub fn write(comparison: &Comparison, out: impl Write) -> Result<()> {
    let mut writer = Writer::new_with_indent(out, b' ', 2);
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let messages: Vec<String> =
        comparison.errors.with_rest().map(|error| error.to_string()).collect();
    let errors = messages.len();
    let (unlisted, unlisted_failures) = (comparison.unlisted(), comparison.unlisted_failures());
    let cases = comparison.rows().count() + usize::from(unlisted > 0);
    let failures = comparison.rows().filter(|row| row.status.is_failure()).count()
        + usize::from(unlisted_failures > 0);
    let counts = [("tests", cases + errors), ("failures", failures), ("errors", errors)];
    let counts = counts.map(|(name, count)| (name, count.to_string()));
    let attributes =
        || counts.iter().map(|(name, count)| (*name, count.as_str())).chain([("name", "bgrender")]);
    let suites =
        ["testsuites", "testsuite"].map(|name| BytesStart::new(name).with_attributes(attributes()));
    suites.iter().try_for_each(|suite| writer.write_event(Event::Start(suite.borrow())))?;
    // CI servers show one case of each name.
    for (error, number) in messages.iter().zip(1..) {
        case(
            &mut writer,
            &format!("error {number}: {error:.100}"),
            Some(["error", "error", error, error]),
        )?;
    }
    for row in comparison.rows() {
        let details = [vec![row.message.clone()], row.notes.lines(usize::MAX)].concat().join("\n");
        let failure = ["failure", row.status.name(), &row.message, &details];
        case(&mut writer, &row.title(), row.status.is_failure().then_some(failure))?;
    }
    if unlisted > 0 {
        let message = format!("{unlisted_failures} of them failed");
        let failure =
            (unlisted_failures > 0).then_some(["failure", "unlisted", &message, &message]);
        case(&mut writer, &format!("{unlisted} more pictures"), failure)?;
    }
    suites.iter().rev().try_for_each(|suite| writer.write_event(Event::End(suite.to_end())))?;
    Ok(writer.get_mut().write_all(b"\n")?)
}

/// `problem` is the element's name, its type, its message and its text.
fn case<W: Write>(
    writer: &mut Writer<W>,
    name: &str,
    problem: Option<[&str; 4]>,
) -> io::Result<()> {
    let case = writer
        .create_element("testcase")
        .with_attributes([("classname", "bgrender"), ("name", &allowed(name))]);
    let Some([element, kind, message, text]) = problem else { return case.write_empty().map(drop) };
    let content = |writer: &mut Writer<W>| {
        let element = writer
            .create_element(element)
            .with_attributes([("type", kind), ("message", &allowed(message))]);
        element.write_text_content(BytesText::new(&allowed(text))).map(drop)
    };
    case.write_inner_content(content).map(drop)
}

/// XML cannot hold most control characters, even escaped.
fn allowed(text: &str) -> String {
    text.replace(
        |c: char| (c.is_control() && c != '\n') || matches!(c, '\u{fffe}' | '\u{ffff}'),
        "\u{fffd}",
    )
}
