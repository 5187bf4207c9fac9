//! `vanecut batch`: many jobs, or one job on many blanks, each into a folder of its own.

mod record;

use std::path::{Path, PathBuf};

use serde_json::json;

use self::record::Record;
use super::any_job::{AnyJob, Named, require_distinct, side_by_side};
use super::bars::Bars;
use super::{DIFFERENT_OR_FAILED, Outcome, Settings, two_columns};
use crate::input::{Error, Result};
use crate::job::blanks;
use crate::progress::Progress;
use crate::report::files::file_stem;
use crate::report::index::{Entry, Status};
use crate::report::{clock, files, index};

/// Run many jobs, or one job for each blank of a table, each into a folder of its own
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut batch job.toml --blanks measured.csv --out programs")]
pub(super) struct Arguments {
    /// The job files
    #[arg(required = true)]
    jobs: Vec<PathBuf>,
    /// The folder for the jobs' folders and the index
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// A table of serial numbers and measured allowances, for one job
    #[arg(long, value_name = "CSV")]
    blanks: Option<PathBuf>,
    /// Do only part I of N. I may count from 0 or from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// A built-in postprocessor or a file, in place of each machine's
    #[arg(long, value_name = "NAME|FILE")]
    post: Option<String>,
    /// Withhold each milling program unless its own text passes `verify`
    #[arg(long)]
    verify: bool,
    /// Run even what is unchanged since the last run
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    settings: Settings,
}

fn shard(text: &str) -> std::result::Result<(usize, usize), String> {
    let parts = text
        .split_once('/')
        .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
    parts
        .filter(|&(index, count)| count > 0 && index <= count)
        .ok_or_else(|| "give it like 2/8, with I from 1 to N".into())
}

/// `--set` arguments.
type Overrides = Vec<String>;

impl Arguments {
    /// Each job, and the settings that make it differ from its file. Also the table of blanks.
    fn jobs(&self) -> Result<(Vec<Named>, Vec<Overrides>, Option<&Path>)> {
        let is_table = |path: &&PathBuf| {
            path.extension().is_some_and(|extension| {
                ["csv", "tsv", "xlsx"].iter().any(|known| extension.eq_ignore_ascii_case(known))
            })
        };
        let (tables, paths): (Vec<&PathBuf>, Vec<&PathBuf>) = self.jobs.iter().partition(is_table);
        let jobs: Vec<Named> =
            paths.iter().map(|path| Named::load(path, &self.settings.set)).collect();
        let table = match (&self.blanks.iter().chain(tables).collect::<Vec<_>>()[..], &jobs[..]) {
            ([], _) => return Ok((jobs, vec![self.settings.set.clone(); paths.len()], None)),
            ([table], [_]) => table.as_path(),
            _ => {
                return Err(Error::new("a table of blanks goes with one job")
                    .cure("give one job and one table"));
            }
        };
        let AnyJob::Milling(job) = jobs[0].job.as_ref().map_err(Clone::clone)? else {
            return Err(Error::new("a table of blanks needs a milling job")
                .cure("give the job of the blade that was measured"));
        };
        let of_blank = |blank: blanks::Blank| {
            let name = format!("{}-{}", job.name(), blank.serial);
            let own = blank.allowance.map(|allowance| {
                vec![format!("name={}", toml::Value::from(name.as_str())), allowance]
            });
            let settings = [&self.settings.set[..], own.as_deref().unwrap_or_default()].concat();
            let job = own.and_then(|own| job.with(&own)).map(|job| AnyJob::Milling(job.into()));
            (Named { name, origin: table.display().to_string(), job }, settings)
        };
        let (jobs, settings) = blanks::read(table)?.into_iter().map(of_blank).unzip();
        Ok((jobs, settings, Some(table)))
    }

    fn fingerprint(&self, named: &Named, settings: &[String]) -> String {
        let inputs = named.job.as_ref().map_or(Vec::new(), |job| job.inputs(self.post.as_deref()));
        record::fingerprint(&format!("{settings:?} {:?} {}", self.post, self.verify), &inputs)
    }

    /// The job's entry, and whether its last result still stood.
    fn run_one(&self, named: &Named, fingerprint: &str) -> (Entry, bool) {
        let folder = self.out.join(file_stem(&named.name));
        let known = Record::read(&folder, fingerprint)
            .filter(|record| !self.force && record.entry.status != Status::Failed);
        files::remove_unfinished(&folder);
        if let Some(record) = known.filter(|record| named.job.is_ok() && record.is_intact(&folder))
        {
            return (record.entry, true);
        }
        let job = named.job.as_ref().map_err(Clone::clone);
        let delivery = job.and_then(|job| job.deliver(self.post.as_deref(), self.verify, true));
        (Record::store(&folder, &named.name, fingerprint, delivery), false)
    }
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    let (jobs, settings, table) = arguments.jobs()?;
    require_distinct(&jobs)?;
    let fingerprint = |(job, settings): (_, &Overrides)| arguments.fingerprint(job, settings);
    let fingerprints: Vec<String> = jobs.iter().zip(&settings).map(fingerprint).collect();
    let (part, parts) = arguments.shard.unwrap_or((1, 1));
    let own: Vec<usize> =
        (0..jobs.len()).filter(|index| (index + 1) % parts == part % parts).collect();
    let bars = Bars::new();
    bars.begin("Jobs", own.len());
    let results = side_by_side(&own, |&index| {
        let result = arguments.run_one(&jobs[index], &fingerprints[index]);
        bars.step();
        result
    });

    // Other shards' results are listed as far as they are there, so the last to finish lists them all.
    let entry = |index: usize| match own.binary_search(&index) {
        Ok(place) => results[place].0.clone(),
        Err(_) => {
            let name = jobs[index].name.clone();
            let record = Record::read(&arguments.out.join(file_stem(&name)), &fingerprints[index]);
            record.map_or(Entry { name, ..Entry::default() }, |record| record.entry)
        }
    };
    if parts == 1 {
        files::remove_unfinished(&arguments.out);
    }
    let inputs: Vec<PathBuf> =
        arguments.jobs.iter().cloned().chain(table.map(Path::to_owned)).collect();
    index::write(&arguments.out, &(0..jobs.len()).map(entry).collect::<Vec<_>>(), &inputs)?;

    let as_json = |(entry, is_skipped): &(Entry, bool)| {
        let mut as_json = json!(entry);
        as_json["skipped"] = json!(is_skipped);
        as_json
    };
    let line = |(entry, is_skipped): &(Entry, bool)| {
        let time =
            entry.cycle_time_s.map_or(String::new(), |seconds| format!(", {}", clock(seconds)));
        let note = if *is_skipped { " (unchanged)" } else { "" };
        format!("{}{time}{note}", entry.status.name().replace('_', " "))
    };
    let mut rows: Vec<(&str, String)> =
        results.iter().map(|result| (result.0.name.as_str(), line(result))).collect();
    rows.push(("Index", arguments.out.join("index.html").display().to_string()));
    let failed = results.iter().filter(|(entry, _)| entry.status != Status::Ok);
    Ok(Outcome {
        json: json!({ "jobs": results.iter().map(as_json).collect::<Vec<_>>() }),
        text: two_columns(&rows),
        violations: failed.map(|(entry, _)| format!("{}: {}", entry.name, entry.message)).collect(),
        status: Some(DIFFERENT_OR_FAILED),
        ..Outcome::default()
    })
}
