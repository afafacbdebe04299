//! A verdict as JUnit XML, which most CI systems display.

use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::verdict::Verdict;

pub fn to_xml(verdict: &Verdict) -> io::Result<Vec<u8>> {
    let mut writer = Writer::new_with_indent(Vec::new(), b' ', 2);
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let tests = verdict.entries.len() + verdict.errors.len();
    let counts =
        [("tests", tests), ("failures", verdict.failures()), ("errors", verdict.errors.len())];
    let counts = counts.map(|(name, count)| (name, count.to_string()));
    let attributes =
        || counts.iter().map(|(name, count)| (*name, count.as_str())).chain([("name", "bgrender")]);
    writer.create_element("testsuites").with_attributes(attributes()).write_inner_content(
        |writer| {
            let suite = writer.create_element("testsuite").with_attributes(attributes());
            suite.write_inner_content(|writer| cases(writer, verdict)).map(drop)
        },
    )?;
    Ok(writer.into_inner())
}

fn cases(writer: &mut Writer<Vec<u8>>, verdict: &Verdict) -> io::Result<()> {
    for error in &verdict.errors {
        case(writer, "run", Some(["error", "error", error, error]))?;
    }
    for entry in &verdict.entries {
        let message = entry.message();
        let details =
            entry.notes.iter().fold(message.clone(), |text, note| text + "\n" + &note.text);
        case(
            writer,
            &entry.label(),
            entry.is_failure().then_some(["failure", entry.status(), &message, &details]),
        )?;
    }
    Ok(())
}

/// `problem` is the element's name, its type, its message and its text.
fn case(writer: &mut Writer<Vec<u8>>, name: &str, problem: Option<[&str; 4]>) -> io::Result<()> {
    let case = writer
        .create_element("testcase")
        .with_attributes([("classname", "bgrender"), ("name", &allowed(name))]);
    let Some([element, kind, message, text]) = problem else { return case.write_empty().map(drop) };
    let content = |writer: &mut Writer<Vec<u8>>| {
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
