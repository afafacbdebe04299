//! The page of a report. It holds the results twice: as plain HTML, and as data for its script.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use quick_xml::escape::escape;
use serde_json::{Value, json};

use super::results::{Comparison, PICTURE_ROLES, ReportPictures, Row};
use crate::runtime::counted;
use crate::web;

/// The page has so many rows at most, and its plain list, for readers without scripts, so many.
const MAX_ROWS: usize = 50_000;
const MAX_PLAIN_ROWS: usize = 500;
const MAX_PLAIN_NOTES: usize = 8;
const ENCODED_IN_LINKS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

/// The rows that the page lists: failures first, and the numbers in their names in numeric order.
pub fn listed_rows(comparison: &Comparison) -> Vec<&Row> {
    let mut rows: Vec<&Row> = comparison.rows().collect();
    rows.sort_by(|a, b| {
        let by_group = a.status.group().cmp(&b.status.group());
        by_group.then_with(|| alphanumeric_sort::compare_str(&a.name, &b.name))
    });
    rows.truncate(MAX_ROWS);
    rows
}

pub fn page(comparison: &Comparison, rows: &[&Row]) -> String {
    let entries: Vec<String> = rows.iter().map(|row| scripted_entry(row).to_string()).collect();
    let data = web::script_data(&format!("[{}]", entries.join(",")));
    let (verdict, reason) = verdict(comparison);
    let errors = comparison.errors.with_rest().map(|error| item(&error.to_string()));
    let heading = format!(
        r#"<h1 class="{}">{verdict}: {reason}</h1><p id="summary">{}</p><ul id="errors">{}</ul>"#,
        verdict.to_lowercase(),
        summary(comparison, rows),
        errors.collect::<String>(),
    );
    // What is put in has its `<` escaped, so it cannot hold a later placeholder.
    include_str!("report.html")
        .replace("/* report.css */", include_str!("report.css"))
        .replace(
            "/* report.js */",
            &web::joined(&[include_str!("panes.js"), include_str!("report.js")]),
        )
        .replace("\"report.json\"", &data)
        .replace("<!-- verdict -->", verdict)
        .replace("<!-- heading -->", &heading)
        .replace("<!-- plain list -->", &plain_list(rows))
}

/// A word and its reason. Damage comes first, since the pictures that it cost are not in the list.
fn verdict(comparison: &Comparison) -> (&'static str, String) {
    let errors = comparison.errors.listed.len() as u64 + comparison.errors.unlisted;
    match (errors, comparison.failures()) {
        (1.., _) => {
            ("Failed", format!("{}, so not everything was compared", counted(errors, "error")))
        }
        (_, failures @ 1..) => {
            ("Failed", format!("{} not as expected", counted(failures, "picture")))
        }
        _ if comparison.has_skipped_damage => {
            ("Incomplete", "damaged data was skipped, and the rest is as expected".into())
        }
        _ => ("Passed", "no picture has failed".into()),
    }
}

fn summary(comparison: &Comparison, rows: &[&Row]) -> String {
    let mut parts = vec![comparison.summary()];
    let listed: u64 = rows.iter().map(|row| row.count).sum();
    if listed < comparison.total() {
        parts.push(format!("only {listed} are listed"));
    }
    if let lacking @ 1.. = rows.iter().filter(|row| row.lacks_pictures()).count() {
        parts.push(format!("the report's limit of pictures was reached, and {lacking} have none"));
    }
    parts.extend(
        comparison.narrowing.sentences().iter().map(|sentence| escape(sentence).into_owned()),
    );
    parts.join("; ")
}

/// The fragment of the address that leads to a row, with scripts or without.
fn link(row: &Row) -> String {
    format!("picture/{}", utf8_percent_encode(&row.name, ENCODED_IN_LINKS))
}

fn message(row: &Row) -> String {
    let lack =
        if row.lacks_pictures() { "; it is past the report's limit of pictures" } else { "" };
    row.message.clone() + lack
}

fn scripted_entry(row: &Row) -> Value {
    json!({
        "name": row.title(),
        "link": link(row),
        "status": row.status.name(),
        "message": message(row),
        "records": row.notes.lines(usize::MAX),
        "shown": row.shown,
    })
}

fn item(text: &str) -> String {
    format!("<li>{}</li>", escape(text))
}

fn plain_list(rows: &[&Row]) -> String {
    let failures = &rows[..rows.partition_point(|row| row.status.is_failure())];
    let listed = &failures[..failures.len().min(MAX_PLAIN_ROWS)];
    let entry =
        |row: &&Row| format!(r##"<li><a href="#{}">{}</a></li>"##, link(row), escape(row.title()));
    let mut html = format!("<ol>{}</ol>\n", listed.iter().map(entry).collect::<String>());
    if let more @ 1.. = failures.len() - listed.len() {
        html +=
            &format!("<p>And {more} more, which this page shows where scripts are allowed.</p>");
    }
    html + &listed.iter().map(|row| plain_entry(row)).collect::<String>()
}

fn plain_entry(row: &Row) -> String {
    format!(
        r##"<h2 id="{0}"><a href="#{0}">{1}</a></h2><p>{2}: {3}</p>{4}<ul>{5}</ul><p><a href="#top">Back to the list</a></p>"##,
        link(row),
        escape(row.title()),
        row.status.name(),
        escape(message(row)),
        row.shown.as_ref().map_or(String::new(), plain_pictures),
        row.notes.lines(MAX_PLAIN_NOTES).iter().map(|line| item(line)).collect::<String>(),
    ) + "\n"
}

/// The outlines of the patches lie over the difference. Where styles are forbidden too, they stand
/// beside it.
fn plain_pictures(shown: &ReportPictures) -> String {
    let (width, height) = shown.size;
    let margin = f64::from(width.max(height)) / 64.0;
    let outline = |patch: &[u32; 4]| {
        let [left, top, right, bottom] = patch.map(f64::from);
        let [across, down] = [right - left, bottom - top].map(|span| span + 1.0 + 2.0 * margin);
        let [x, y] = [left - margin, top - margin];
        format!(
            r#"<rect x="{x}" y="{y}" width="{across}" height="{down}" vector-effect="non-scaling-stroke"/>"#
        )
    };
    let outlines = format!(
        r##"<svg width="256" viewBox="0 0 {width} {height}" fill="none" stroke="#1a5fd0">{}</svg>"##,
        shown.patches.iter().map(outline).collect::<String>()
    );
    let figure = |(file, role): (&Option<String>, &str)| {
        let over = if role == "difference" { outlines.as_str() } else { "" };
        Some(format!(
            r#"<figure><figcaption>{role}</figcaption><a href="{0}"><img src="{0}" alt="{role}" width="256" loading="lazy">{over}</a></figure>"#,
            file.as_ref()?
        ))
    };
    let figures: String = shown.files.iter().zip(PICTURE_ROLES).filter_map(figure).collect();
    format!(r#"<div class="row">{figures}</div>"#)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::jobs::comparison::results::PictureStatus;

    #[test]
    fn a_run_past_the_limit_of_pictures_says_so() {
        let mut comparison = Comparison::new(true);
        for number in 0..10_002 {
            comparison.add(PictureStatus::Missing, 1, || Row {
                name: format!("{number}.png"),
                count: 1,
                last_name: None,
                status: PictureStatus::Missing,
                message: String::new(),
                is_new: true,
                details: Value::Null,
                notes: Default::default(),
                shown: Some(ReportPictures::default()),
            });
        }
        let page = page(&comparison, &listed_rows(&comparison));
        assert!(page.contains("limit of pictures was reached, and 2 have none"));
        assert_eq!(page.matches("past the report's limit of pictures").count(), 2);
    }
}
