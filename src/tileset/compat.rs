//! All that exists only to read the tile sets of older releases. Keys that those releases did not
//! write are optional where the state is defined, and need no code here.

use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_64;

use crate::kiwi::disc::LevelNumber;
use crate::kiwi::{Layers, Scale};
use crate::render::{RenderOptions, Settings};
use crate::style::Style;

/// Release 0.1 stored these hashes for the built-in styles, which had no display classes then. Its
/// tiles are the same as ours.
const FORMER_FINGERPRINTS: [(&str, u128); 3] = [
    ("day", 0x1b4b4d3c_920e9cd1_d990423f_57fdb6e1),
    ("night", 0xed210a64_69f891cb_d389fa68_901641d1),
    ("debug", 0xcb80ded3_acd8b8c0_23ffccb1_40e8a6be),
];
const USUAL_PIXEL_RATIOS: [f64; 9] = [1.0, 2.0, 3.0, 4.0, 8.0, 1.5, 0.75, 0.5, 0.25];

/// For each built-in style, its fingerprint for the background today and in release 0.1.
fn fingerprints() -> impl Iterator<Item = [u128; 2]> {
    FORMER_FINGERPRINTS.into_iter().filter_map(|(name, former)| {
        Some([Style::built_in(name)?.fingerprint(Layers::BACKGROUND), former])
    })
}

/// The hash that release 0.1 would have stored for `settings`, if that differs from today's.
pub fn former_identity(settings: &Settings) -> Option<u128> {
    let [_, former] = fingerprints().find(|[now, _]| *now == settings.style_fingerprint)?;
    Some(settings.options.identity(former))
}

/// Releases up to 0.2 stored fast compression as 0, though its bytes are those of the default, 1.
pub fn without_fast_compression(settings: &str) -> String {
    match settings.split_once('-') {
        Some((hash, rest)) if rest.starts_with("0-") => format!("{hash}-1{}", &rest[1..]),
        _ => settings.to_owned(),
    }
}

/// Whether two stored `settings` are the hashes that release 0.1 and a later one give the same
/// style. The options are not stored beside their hash, so the usual ones are tried.
pub fn are_twins(first: &str, second: &str) -> bool {
    let split = |settings: &str| {
        let (hash, rest) = settings.split_once('-')?;
        Some((u128::from_str_radix(hash, 16).ok()?, rest.to_owned()))
    };
    let (Some(first), Some(second)) = (split(first), split(second)) else { return false };
    let are_of = |options: &RenderOptions, [now, former]: [u128; 2]| {
        let other = match options.identity(now) {
            identity if identity == first.0 => second.0,
            identity if identity == second.0 => first.0,
            _ => return false,
        };
        options.identity(former) == other
    };
    first.1 == second.1
        && fingerprints().any(|style| usual_options().any(|options| are_of(&options, style)))
}

fn usual_options() -> impl Iterator<Item = RenderOptions> {
    let levels = [None].into_iter().chain((-32..32).map(LevelNumber).map(Some));
    let scales = [None, Some(Scale::All)].into_iter().chain(Scale::FLAGS.map(Some));
    let details = levels.flat_map(move |level| scales.clone().map(move |scale| (level, scale)));
    details.flat_map(|(level, scale)| {
        USUAL_PIXEL_RATIOS.into_iter().flat_map(move |pixel_ratio| {
            [(false, true), (true, true), (false, false), (true, false)].map(
                |(transparent, antialias)| RenderOptions {
                    level,
                    scale,
                    pixel_ratio,
                    transparent,
                    antialias,
                    ..RenderOptions::new()
                },
            )
        })
    })
}

/// Whether a folder's page is as a release up to 0.2 wrote it for a set of this name and attribution. Those
/// pages have no checksum, so the two versions are known by the hash of all but their data.
pub fn is_former_page(page: &str, name: &str, attribution: Option<&str>) -> bool {
    const HASHES: [u64; 2] = [0x817b9b0e_4a77e595, 0x732820a4_6189c089];
    const DATA_START: &str = r#"<script type="application/json">"#;
    let data = page.split_once(DATA_START).and_then(|(_, rest)| rest.split_once("</script>"));
    let Some((data, _)) = data else { return false };
    HASHES.contains(&xxh3_64(page.replacen(data, "", 1).as_bytes()))
        && serde_json::from_str(data).is_ok_and(|data: Value| {
            data["name"] == name && data["attribution"] == json!(attribution)
        })
}
