//! The usual short forms of the words in street names, as they are once folded.

/// A short form may stand for several words: `st` is a street or a saint.
const WORDS: &[&[&str]] = &[
    &["street", "st", "str"],
    &["road", "rd"],
    &["avenue", "avenida", "ave", "av", "avda"],
    &["boulevard", "blvd", "bvd", "bd"],
    &["drive", "dr", "drv"],
    &["lane", "ln"],
    &["court", "ct", "crt"],
    &["place", "plaza", "platz", "pl"],
    &["square", "sq"],
    &["crescent", "cres", "cr"],
    &["close", "cl"],
    &["circuit", "cct"],
    &["circle", "cir"],
    &["terrace", "tce", "ter", "terr"],
    &["parade", "pde"],
    &["esplanade", "esp"],
    &["grove", "gr"],
    &["gardens", "gdns"],
    &["highway", "hwy"],
    &["freeway", "fwy"],
    &["motorway", "mwy"],
    &["parkway", "pkwy"],
    &["expressway", "expy"],
    &["route", "rte"],
    &["chemin", "ch"],
    &["strasse", "straat", "str"],
    &["saint", "sankt", "st"],
    &["sainte", "ste"],
    &["mount", "mt"],
    &["fort", "ft"],
    &["point", "pt"],
    &["north", "nth", "n"],
    &["south", "sth", "s"],
    &["east", "e"],
    &["west", "w"],
    &["улица", "ул"],
    &["проспект", "просп", "пр"],
    &["переулок", "пер"],
    &["площадь", "пл"],
    &["шоссе", "ш"],
];
/// German and Dutch join these to the name.
const ENDINGS: &[&[&str]] = &[&["strasse", "str"], &["straat", "str"], &["platz", "pl"]];

pub fn is_street_word(word: &str) -> bool {
    WORDS.iter().any(|forms| forms.contains(&word))
}

/// The word itself, and the other ways to write it.
pub fn spellings(word: &str) -> Vec<String> {
    let whole = WORDS.iter().filter(|forms| forms.contains(&word)).flat_map(|forms| forms.iter());
    let mut spellings: Vec<String> =
        [&word].into_iter().chain(whole).map(|&form| form.into()).collect();
    for forms in ENDINGS {
        if let Some(stem) = forms.iter().find_map(|ending| word.strip_suffix(ending)) {
            spellings.extend(forms.iter().map(|ending| format!("{stem}{ending}")));
        }
    }
    spellings
}
