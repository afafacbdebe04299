//! Brings the stored state of an earlier release up to date, once, when it is read. Nothing else knows
//! of releases.

use serde_json::Value;

use crate::kiwi::disc::LevelNumber;
use crate::kiwi::{Layers, Scale};
use crate::render::RenderOptions;
use crate::style::Style;

/// Release 0.1 had these fingerprints for the built-in styles, which had no display classes then. Its
/// tiles are the same as ours.
const FORMER_FINGERPRINTS: [(&str, u128); 3] = [
    ("day", 0x1b4b4d3c_920e9cd1_d990423f_57fdb6e1),
    ("night", 0xed210a64_69f891cb_d389fa68_901641d1),
    ("debug", 0xcb80ded3_acd8b8c0_23ffccb1_40e8a6be),
];
const USUAL_PIXEL_RATIOS: [f64; 9] = [1.0, 2.0, 3.0, 4.0, 8.0, 1.5, 0.75, 0.5, 0.25];

/// `options` are those of the run that reads the state, if it draws tiles.
pub fn migrate(state: &mut Value, options: Option<&RenderOptions>) -> Option<()> {
    let state = state.as_object_mut()?;
    let settings = state.get("settings")?.as_str()?;
    let (hash, rest) = settings.split_once('-')?;
    let mut hash = u128::from_str_radix(hash, 16).ok()?;
    // Releases up to 0.2 stored fast compression as 0, though its bytes are those of the default, 1.
    let rest = rest.strip_prefix("0-").map_or(rest.to_owned(), |rest| format!("1-{rest}"));
    // Release 0.1 listed no jobs, and later ones mark a set that has tiles of it.
    if !state.contains_key("jobs") || state.contains_key("unlisted") {
        state.insert("unlisted".into(), true.into());
        hash = todays_hash(hash, options).unwrap_or(hash);
    }
    state.insert("settings".into(), format!("{hash:032x}-{rest}").into());
    Some(())
}

/// The options are not stored beside their hash, so the run's own are tried, and then the usual ones.
fn todays_hash(stored: u128, own: Option<&RenderOptions>) -> Option<u128> {
    own.cloned().into_iter().chain(usual_options()).find_map(|options| {
        let mut styles = FORMER_FINGERPRINTS.into_iter();
        let (name, _) = styles.find(|&(_, former)| options.identity(former) == stored)?;
        Some(options.identity(Style::built_in(name)?.fingerprint(Layers::BACKGROUND)))
    })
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
