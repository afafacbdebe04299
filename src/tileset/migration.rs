//! Brings the stored state of an earlier release up to date, once, when it is read. Nothing else knows
//! of releases.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde_json::Value;

use crate::kiwi::disc::LevelNumber;
use crate::kiwi::{Layers, Scale};
use crate::render::{RenderOptions, Settings};
use crate::style::Style;

/// Release 0.1 had these fingerprints for the built-in styles, which had no display classes then. So do
/// the files that it printed of them. Their tiles are the same as ours.
const FORMER_FINGERPRINTS: [(&str, u128); 3] = [
    ("day", 0x1b4b4d3c_920e9cd1_d990423f_57fdb6e1),
    ("night", 0xed210a64_69f891cb_d389fa68_901641d1),
    ("debug", 0xcb80ded3_acd8b8c0_23ffccb1_40e8a6be),
];
const USUAL_PIXEL_RATIOS: [f64; 9] = [1.0, 2.0, 3.0, 4.0, 8.0, 1.5, 0.75, 0.5, 0.25];

/// `own` are the settings of the run that reads the state, if it draws tiles.
pub fn migrate(state: &mut Value, own: Option<&Settings>) -> Option<()> {
    let state = state.as_object_mut()?;
    let (hash, rest) = state.get("settings")?.as_str()?.split_once('-')?;
    let hash = todays_hash(u128::from_str_radix(hash, 16).ok()?, own);
    // Releases up to 0.2 stored fast compression as 0, though its bytes are those of the default, 1.
    let rest = rest.strip_prefix("0-").map_or(rest.to_owned(), |rest| format!("1-{rest}"));
    state.insert("settings".into(), format!("{hash:032x}-{rest}").into());
    // Release 0.1 listed no jobs.
    if !state.contains_key("jobs") {
        state.insert("unlisted".into(), true.into());
    }
    Some(())
}

/// The options are not stored beside their hash. A run that draws tries its own, and a merge the usual ones.
fn todays_hash(stored: u128, own: Option<&Settings>) -> u128 {
    static USUAL: LazyLock<FxHashMap<u128, u128>> =
        LazyLock::new(|| usual_options().flat_map(|options| twins(&options)).collect());
    let Some(own) = own else { return USUAL.get(&stored).copied().unwrap_or(stored) };
    let is_twin = |twins| twins == (stored, own.identity) || twins == (own.identity, stored);
    if stored != own.identity && twins(&own.options).into_iter().any(is_twin) {
        own.identity
    } else {
        stored
    }
}

/// For each built-in style, the former hash of these options and today's.
fn twins(options: &RenderOptions) -> [(u128, u128); 3] {
    static FINGERPRINTS: LazyLock<[(u128, u128); 3]> = LazyLock::new(|| {
        let today =
            |name| Style::built_in(name).unwrap_or_default().fingerprint(Layers::BACKGROUND);
        FORMER_FINGERPRINTS.map(|(name, former)| (former, today(name)))
    });
    FINGERPRINTS.map(|(former, today)| (options.identity(former), options.identity(today)))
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
