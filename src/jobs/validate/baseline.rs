//! The breaches that a builder has looked at and accepts, in a text file with one to a line.
//!
//! A line has a rule, a parcel and a place, and never a byte offset, so it outlives a rebuild. Breaches
//! are accepted before they are summed, so a new one cannot hide in an old finding.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::Finding;
use super::breach::Breach;
use crate::base::lfs;
use crate::kiwi::disc::Level;
use crate::kiwi::{CELL_UNITS, Rule};
use crate::runtime::files::{self, FileKind, OutputFile};
use crate::runtime::inputs::Collection;
use crate::runtime::{Context, JobErrorKind, Remedy, Result, ensure, printable};

pub const MAX_ENTRIES: usize = 100_000;
const MAX_LEN: u64 = 64 << 20;
/// A rebuild that rounds in another way may move a place by so many units.
const SLACK: f64 = 4.0;
/// Of the degrees in the file.
const LAST_DIGIT: f64 = 1e-5;
/// Stands for a parcel or a place that a breach does not have.
const NONE: &str = "-";
const HEADING: &str = "\
# What `bgrender validate --baseline` accepts: a rule, a parcel and a place on each line.
# Delete a line to have it reported again. `--update` keeps your comments.
";
/// The file is parsed before it is replaced, which shows that it is one.
const FILE: FileKind = FileKind { name: "a baseline", extensions: &[], starts: |_| true };

pub struct Baseline {
    /// `Some` if the file is to be rewritten.
    output: Option<OutputFile>,
    /// The comments before the first entry, and those after the last.
    frame: [String; 2],
    /// Sorted.
    entries: Vec<Entry>,
    added: Vec<Entry>,
    /// What stands before the parcel in the lines of each input.
    input_names: FxHashMap<PathBuf, String>,
}

struct Entry {
    rule: Rule,
    /// The parcel, after the name of its input if that is needed.
    site: String,
    /// In degrees on a disc, and in units in a loose parcel.
    place: Option<[f64; 2]>,
    /// Its line, after the comments that stand above it.
    text: String,
    is_met: bool,
}

impl Entry {
    fn parse(fields: &str, text: String) -> Result<Self, String> {
        let shape = || "expected a rule, a parcel and a place".to_owned();
        let (rule, rest) = fields.split_once(char::is_whitespace).ok_or_else(shape)?;
        let (site, place) = rest.rsplit_once(char::is_whitespace).ok_or_else(shape)?;
        let number = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite());
        let numbers = place.split_once(',').and_then(|(x, y)| Some([number(x)?, number(y)?]));
        if numbers.is_none() && place != NONE {
            return Err(shape());
        }
        let site = files::composed(site.trim().as_ref()).display().to_string();
        Ok(Self { rule: rule.parse()?, site, place: numbers, text, is_met: false })
    }

    fn order(&self, (rule, site, [x, y]): (Rule, &str, [f64; 2])) -> Ordering {
        let [own_x, own_y] = self.place.unwrap_or_default();
        let by_names = (self.rule.name(), &*self.site).cmp(&(rule.name(), site));
        by_names.then(own_x.total_cmp(&x)).then(own_y.total_cmp(&y))
    }

    fn key(&self) -> (Rule, &str, [f64; 2]) {
        (self.rule, &self.site, self.place.unwrap_or_default())
    }
}

impl Baseline {
    /// Only an update may start without the file.
    pub fn open(path: &Path, is_update: bool) -> Result<Self> {
        let mut baseline = Self {
            output: is_update.then(|| OutputFile::claim(path, FILE)).transpose()?,
            frame: Default::default(),
            entries: Vec::new(),
            added: Vec::new(),
            input_names: FxHashMap::default(),
        };
        if path.exists() {
            baseline.read(path).context(path.display().to_string())?;
        } else if !is_update {
            let message = format!("there is no baseline at {}", path.display());
            return Err(JobErrorKind::Input.because(message).with(Remedy::UpdateBaseline));
        }
        Ok(baseline)
    }

    fn read(&mut self, path: &Path) -> Result<()> {
        lfs::refuse_pointer_at(path)?;
        let bytes = files::read_up_to(files::open_plain(path)?, MAX_LEN + 1)?;
        ensure!(
            bytes.len() as u64 <= MAX_LEN,
            Input,
            "it is past the limit of {} MiB",
            MAX_LEN >> 20
        );
        let [heading, comments] = &mut self.frame;
        let text = encoding_rs::UTF_8.decode(&bytes).0;
        // With lines that end in CR alone, the whole file would pass for its first comment.
        for (line, number) in text.lines().flat_map(|line| line.split('\r')).zip(1..) {
            let fields = line.split('#').next().unwrap_or_default().trim();
            *comments += &format!("{}\n", line.trim_end());
            if !fields.is_empty() {
                let entry = Entry::parse(fields, std::mem::take(comments));
                let error =
                    |reason| JobErrorKind::Input.because(format!("line {number}: {reason}"));
                self.entries.push(entry.map_err(error)?);
            } else if line.trim().is_empty() && self.entries.is_empty() {
                *heading += &std::mem::take(comments);
            }
        }
        self.entries.sort_by(|one, other| one.order(other.key()));
        Ok(())
    }

    /// A lone disc goes unnamed, so that its next build may lie anywhere.
    pub fn name_inputs(&mut self, collection: &Collection) {
        let is_alone = collection.inputs().nth(1).is_none();
        for (input, name) in collection.names().filter(|(input, _)| !(is_alone && input.is_disc()))
        {
            let name = printable(files::with_slashes(&files::composed(name))).replace('#', "%23");
            self.input_names.insert(input.path.clone(), name.trim().into());
        }
    }

    pub fn is_update(&self) -> bool {
        self.output.is_some()
    }

    /// Each line accepts one breach: the first that lies at its place, give or take a little.
    pub fn accepts(&mut self, input: &Path, level: Option<&Level>, breach: &Breach) -> bool {
        let (site, place) = (self.site_of(input, breach), place_of(breach));
        let slack = level.map_or([SLACK; 2], |Level { grid, .. }| {
            let cell = [grid.lon(1.0) - grid.lon(0.0), grid.lat(1.0) - grid.lat(0.0)];
            cell.map(|degrees| degrees / f64::from(CELL_UNITS) * SLACK + LAST_DIGIT)
        });
        let [x, y] = place.unwrap_or_default();
        let rank = |x| {
            self.entries
                .partition_point(|entry| entry.order((breach.rule(), &site, [x, y])).is_lt())
        };
        let near = rank(x - slack[0])..rank(x + slack[0]);
        let distance = |entry: &Entry| {
            let [own_x, own_y] = entry.place.unwrap_or_default();
            ((own_x - x).abs() / slack[0]).max((own_y - y).abs() / slack[1])
        };
        let free =
            self.entries[near].iter_mut().filter(|entry| !entry.is_met && distance(entry) <= 1.0);
        let nearest = free.min_by(|one, other| distance(one).total_cmp(&distance(other)));
        nearest.map(|entry| entry.is_met = true).is_some()
    }

    /// Lists each breach of a finding.
    pub fn add(&mut self, finding: &Finding) -> Result<()> {
        ensure!(
            self.entries.len() + self.added.len() + finding.count() as usize <= MAX_ENTRIES,
            Options,
            "a baseline holds up to {MAX_ENTRIES} breaches; mend or ignore those of {}",
            finding.fault().rule()
        );
        for Finding { input, breach, .. } in finding.breaches() {
            let (rule, site, place) =
                (breach.rule(), self.site_of(input, breach), place_of(breach));
            let place_text = match (breach.located.parcel_id, place) {
                (Some((_, degrees)), _) => degrees.to_string(),
                (None, units) => units.map_or(NONE.into(), |[x, y]| format!("{x},{y}")),
            };
            let message = printable(&breach.located.fault.message);
            let text = format!("{} {site} {place_text}  # {message}\n", rule.name());
            // The place is the one that the next run will read, so that its order is the same.
            let entry = Entry::parse(&format!("{} {site} {place_text}", rule.name()), text);
            self.added.extend(entry);
        }
        Ok(())
    }

    /// Returns the lines that no breach has met, and rewrites the file without them if that was asked for.
    /// A run that has not `seen_all` cannot tell, so it keeps them.
    pub fn finish(mut self, has_seen_all: bool) -> Result<Vec<String>> {
        let gone = self.entries.extract_if(.., |entry| has_seen_all && !entry.is_met);
        let gone = gone.filter_map(|entry| Some(entry.text.lines().last()?.to_owned())).collect();
        if let Some(output) = &self.output {
            self.entries.append(&mut self.added);
            self.entries.sort_by(|one, other| one.order(other.key()));
            let [heading, ending] = &self.frame;
            let mut text =
                if heading.is_empty() { format!("{HEADING}\n") } else { heading.clone() };
            text.extend(self.entries.iter().map(|entry| &*entry.text).chain([&**ending]));
            output.write(text.as_bytes())?;
        }
        Ok(gone)
    }

    fn site_of(&self, input: &Path, breach: &Breach) -> String {
        let parcel = breach.located.parcel_id.map(|(parcel_id, _)| parcel_id.to_string());
        let parts = self.input_names.get(input).cloned().into_iter().chain(parcel);
        parts
            .reduce(|input, parcel| format!("{input}/{parcel}"))
            .filter(|site| !site.is_empty())
            .unwrap_or(NONE.into())
    }
}

fn place_of(breach: &Breach) -> Option<[f64; 2]> {
    let units = breach.point.map(|point| [point.x, point.y].map(f64::from));
    breach.located.parcel_id.map(|(_, place)| place.to_array()).or(units)
}
