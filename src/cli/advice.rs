//! The remedies that jobs name, in the words of the command line.

use std::fmt::Display;

use crate::job::Remedy;

/// `message`, and what to do about it.
pub fn with_advice(message: impl Display, remedy: Option<&Remedy>) -> String {
    match remedy {
        Some(remedy) => format!("{message}; {}", advice(remedy)),
        None => message.to_string(),
    }
}

fn advice(remedy: &Remedy) -> String {
    let advice = match remedy {
        Remedy::AddFont => "add a font with --font FILE, or see --encoding if the text is garbled",
        Remedy::ListAllFaults => "`bgrender validate` lists them all",
    };
    advice.into()
}
