//! A comparison as JUnit XML, which most CI systems display.

use std::io::{self, Write};

use anyhow::Result;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesStart, BytesText, Event};

use super::console;
use crate::runtime::ErrorList;
use crate::runtime::files::{self, FileKind, OutputFile};
use crate::runtime::inputs::Narrowing;

pub const FILE: FileKind = FileKind {
    name: "JUnit XML",
    extensions: &["xml"],
    starts: |head| {
        files::mentions(head, "<testsuites") && files::mentions(head, r#" name="bgrender""#)
    },
};

/// One test case.
pub struct Case {
    pub name: String,
    pub failure: Option<Failure>,
}

pub struct Failure {
    pub kind: &'static str,
    pub message: String,
    pub details: String,
}

/// Writes one suite to a file, or to standard output for `-`. Each error is a case too.
pub fn save(
    file: &OutputFile,
    errors: &ErrorList,
    narrowing: &Narrowing,
    cases: &[Case],
) -> Result<()> {
    console::unless_closed(console::stream_output(file, |out| write(errors, narrowing, cases, out)))
}

fn write(errors: &ErrorList, narrowing: &Narrowing, cases: &[Case], out: impl Write) -> Result<()> {
    let mut writer = Writer::new_with_indent(out, b' ', 2);
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let errors: Vec<String> = errors.with_rest().map(|error| error.to_string()).collect();
    let failures = cases.iter().filter(|case| case.failure.is_some()).count();
    let counts =
        [("tests", cases.len() + errors.len()), ("failures", failures), ("errors", errors.len())];
    let counts = counts.map(|(name, count)| (name, count.to_string()));
    let attributes =
        || counts.iter().map(|(name, count)| (*name, count.as_str())).chain([("name", "bgrender")]);
    let suites =
        ["testsuites", "testsuite"].map(|name| BytesStart::new(name).with_attributes(attributes()));
    suites.iter().try_for_each(|suite| writer.write_event(Event::Start(suite.borrow())))?;
    if !narrowing.sentences().is_empty() {
        writer.create_element("properties").write_inner_content(|writer| {
            narrowing.sentences().iter().try_for_each(|sentence| {
                let attributes = [("name", "narrowed"), ("value", &allowed(sentence))];
                writer
                    .create_element("property")
                    .with_attributes(attributes)
                    .write_empty()
                    .map(drop)
            })
        })?;
    }
    // The errors are numbered, since CI servers show only one case of each name.
    for (error, number) in errors.iter().zip(1..) {
        case(
            &mut writer,
            &format!("error {number}: {error:.100}"),
            Some(["error", "error", error, error]),
        )?;
    }
    for Case { name, failure } in cases {
        let problem = failure.as_ref().map(|own| ["failure", own.kind, &own.message, &own.details]);
        case(&mut writer, name, problem)?;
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
