//! The remedies that jobs name, in the words of the command line.

use bgrender::Remedy;

/// `message`, and what to do about it.
pub fn with_advice(message: String, remedy: Option<&Remedy>) -> String {
    match remedy.and_then(advice) {
        Some(advice) => format!("{message}; {advice}"),
        None => message,
    }
}

fn advice(remedy: &Remedy) -> Option<String> {
    let advice = match remedy {
        Remedy::AddFont => "add a font with --font FILE, or see --encoding if the text is garbled",
        Remedy::ListAllFaults => "`bgrender validate --all` lists them all",
        Remedy::SeeLevels => "`bgrender inspect` shows each level's zooms, and where the data lies",
        Remedy::SwapPosition(place) => {
            return Some(format!("longitude comes first: did you mean {place}?"));
        }
        Remedy::SwapBox(bounds) => {
            return Some(format!("longitude comes first: did you mean --bbox {bounds}?"));
        }
        Remedy::CheckOnly(pattern) => {
            return Some(format!("give that folder, and --only {pattern}"));
        }
        Remedy::WriteFewerFiles => {
            "an output in .pmtiles or .mbtiles is far smaller, and --skip-empty, --bbox or --zoom \
             makes fewer"
        }
        Remedy::Overwrite => "pass --overwrite to replace it",
        Remedy::OverwriteOrResume => "pass --overwrite to replace it, or --resume to continue it",
        Remedy::Resume => "`tiles --resume` continues it",
        Remedy::ReadAgain => {
            "--resume continues a folder or MBTiles, and --lenient leaves out what cannot be read"
        }
        Remedy::ResumeOverwrite => "`tiles --resume --overwrite` continues it",
        Remedy::MergePartially => "--partial merges what there is",
        Remedy::ChooseEncoding => "name the disc's character code with --encoding",
        Remedy::ChooseLevel => "see `bgrender inspect` and --level",
        Remedy::DrawAllLayers => "--layers all draws it",
        Remedy::DrawAllScales => "--scale all draws them",
        Remedy::DrawFolderInBatch => "`bgrender batch` takes a folder of parcels",
        Remedy::DropOptionsOfDiscs => "--at, --borders, --datum, --bbox and --level are for discs",
        Remedy::TakeAsWgs84 => "--datum wgs84 takes them as they are",
        Remedy::UpdateBaseline => "--update writes one",
        Remedy::NarrowSearch => "give more text or --bbox",
        Remedy::ChoosePart => {
            "choose a part with --center LON,LAT --zoom Z, --at LON,LAT or --bbox W,S,E,N, or see \
             `bgrender tiles` and `bgrender serve`"
        }
        _ => return None,
    };
    Some(advice.into())
}
