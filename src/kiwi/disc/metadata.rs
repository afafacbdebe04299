//! METADATA.KWI: statements such as `CHCD ::=ISO 8859-1 ;`, in a file beside ALLDATA.KWI.

use super::disc_files::DiscFiles;
use crate::saved_text;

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
        let Ok(file) = files.get(FILE, 0) else { return Self::default() };
        let bytes = file.read(0, MAX_LEN).map_err(|fault| fault.to_string());
        match bytes.and_then(|bytes| Ok(saved_text::decode(&bytes)?)) {
            Ok(text) => Self::parse(&text),
            Err(reason) => Self { trouble: Some(reason), ..Self::default() },
        }
    }

    fn parse(text: &str) -> Self {
        let value = |wanted: &str| {
            text.split([';', '\n']).find_map(|statement| {
                let (before, value) = statement.split_once("::=")?;
                let key = before
                    .trim_end()
                    .rsplit(|letter: char| !letter.is_ascii_alphanumeric())
                    .next()?;
                let words: Vec<&str> = value
                    .split(|letter: char| letter.is_whitespace() || "\"\0\u{fffd}".contains(letter))
                    .filter(|word| !word.is_empty())
                    .collect();
                (key.eq_ignore_ascii_case(wanted) && !words.is_empty())
                    .then(|| words.join(" ").chars().take(MAX_VALUE_LEN).collect())
            })
        };
        Self { character_code: value("CHCD"), datum: value("COOR"), trouble: None }
    }
}
