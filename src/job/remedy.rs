//! What a user can do about an error or a warning. Jobs know nothing of flags or commands, so they
//! only name the remedy; `cli/advice.rs` puts it in words.

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remedy {
    AddFont,
    ListAllFaults,
    SeeLevels,
    /// With the box that has its longitudes and latitudes swapped.
    SwapAxes(String),
    WriteFewerFiles,
    Overwrite,
    OverwriteOrResume,
    Resume,
    #[cfg(feature = "mbtiles")]
    ResumeOverwrite,
    ChooseEncoding,
    ChooseLevel,
    DrawAllScales,
    DrawFolderInBatch,
    NarrowSearch,
}
