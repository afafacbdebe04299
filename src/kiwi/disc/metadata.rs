//! METADATA.KWI: statements such as `CHCD ::=ISO 8859-1 ;`, in a file beside ALLDATA.KWI.

use crate::kiwi::Encoding;
use crate::kiwi::media::disc_files::DiscFiles;

const FILE: &str = "METADATA.KWI";
const MAX_LEN: usize = 1 << 20;
const MAX_VALUE_LEN: usize = 80;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MetadataFile {
    /// `CHCD`
    pub character_code: Option<String>,
    /// `COOR`
    pub datum: Option<String>,
    /// Why the file, though it is there, could not be read.
    pub trouble: Option<String>,
}

impl MetadataFile {
    pub fn read(files: &DiscFiles) -> Self {
        let bytes = match files.open(FILE) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Self::default(),
            Err(error) => Err(error.to_string()),
            Ok(file) => file.read(0, MAX_LEN).map_err(|fault| fault.to_string()),
        };
        match bytes {
            Ok(bytes) => Self::parse(&encoding_rs::UTF_8.decode(&bytes).0),
            Err(reason) => Self { trouble: Some(reason), ..Self::default() },
        }
    }

    pub fn parse(text: &str) -> Self {
        let (text, has_open_comment) = without_comments(text);
        let statements = statements(&text);
        let values = |wanted: &'static str| {
            let found = statements.iter().filter(move |(key, _)| key.eq_ignore_ascii_case(wanted));
            found.map(|(_, value)| plain(value)).filter(|value| !value.is_empty())
        };
        let mut character_code = values("CHCD").next();
        let trouble = match &character_code {
            Some(first)
                if values("CHCD")
                    .any(|other| Encoding::stated_as(&other) != Encoding::stated_as(first)) =>
            {
                character_code = None;
                Some("it states more than one character code")
            }
            Some(_) => None,
            None if has_open_comment => Some("a comment is not closed"),
            None if text.to_ascii_uppercase().contains("CHCD") => {
                Some("expected a statement such as CHCD ::= SJIS ;")
            }
            None if statements.is_empty() => Some("it has no statement that can be read"),
            None => None,
        };
        Self { character_code, datum: values("COOR").next(), trouble: trouble.map(Into::into) }
    }
}

/// Also returns whether the last comment runs to the end.
fn without_comments(mut text: &str) -> (String, bool) {
    let mut kept = String::new();
    while let Some((before, comment)) = text.split_once("/*") {
        kept.extend([before, " "]);
        let Some((_, after)) = comment.split_once("*/") else { return (kept, true) };
        text = after;
    }
    (kept + text, false)
}

/// Each key with its value. A value ends at a semicolon or, where that is missing, at the next key.
fn statements(text: &str) -> Vec<(&str, &str)> {
    let parts: Vec<&str> = text.split("::=").collect();
    let without_key =
        |part| str::trim_end(part).trim_end_matches(|letter: char| letter.is_ascii_alphanumeric());
    let statement = |index: usize| {
        let (before, after) = (parts[index - 1], parts[index]);
        let value = if index + 1 < parts.len() { without_key(after) } else { after };
        (
            before[without_key(before).len()..].trim_end(),
            value.split(';').next().unwrap_or_default(),
        )
    };
    (1..parts.len()).map(statement).collect()
}

/// On one line, without quotes or padding.
fn plain(value: &str) -> String {
    let words =
        value.split(|letter: char| letter.is_whitespace() || "\"\0\u{fffd}".contains(letter));
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
        .chars()
        .take(MAX_VALUE_LEN)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_and_line_ends_do_not_change_a_statement() {
        for text in [
            "CHCD ::= ISO\n 8859-5 ;",
            "CHCD\n::=\nISO 8859-5\n;",
            "/* CHCD ::= SJIS ; */ CHCD ::= ISO 8859-5;",
            "CHCD /* code; */ ::= ISO/**/8859-5 /* Cyrillic\n*/ ;",
            "LANG ::= 13\nCHCD ::= ISO 8859-5\nCOOR ::= WGS 84",
            "CHCD ::= ISO 8859-5; CHCD ::= iso-8859-5; /* not closed",
        ] {
            let file = MetadataFile::parse(text);
            assert_eq!(
                (file.character_code.as_deref(), file.trouble),
                (Some("ISO 8859-5"), None),
                "{text}"
            );
        }
    }

    #[test]
    fn a_character_code_that_cannot_be_read_is_trouble() {
        for text in [
            "CHCD = SJIS ;",
            "CHCD ::= ;",
            "/* CHCD ::= SJIS ;",
            "CHCD::=SJIS;CHCD::=GBK;",
            "\u{1}garbage",
            "",
        ] {
            let file = MetadataFile::parse(text);
            assert!(file.character_code.is_none() && file.trouble.is_some(), "{text}");
        }
        assert_eq!(
            MetadataFile::parse("LANG ::= 13 ; /* CHCD ::= SJIS ; */"),
            MetadataFile::default()
        );
    }
}
