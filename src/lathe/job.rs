//! Turning and grinding jobs: the file is checked, a model is run, and its program is posted.

pub(crate) mod file;
mod fit;
mod grinding;
mod turning;

use std::path::{Path, PathBuf};

use self::file::LatheFile;
pub(crate) use self::fit::{LogFit, fit_log};
pub(crate) use self::grinding::{PlungeCycle, Scatter};
pub(crate) use self::turning::{ContourWear, ShaftRegimes, Stretch};
use super::program::LatheProgram;
use crate::input::document::Document;
use crate::input::{Result, Text, resolve};
use crate::job::{Found, apply_profiles, choose, chosen_post, folder_of, is_lathe_job, name_of};
use crate::nc::{Dialect, FeedMode, Header, ProgramFrame, Style};

/// A turning or grinding job. Its values are checked by the model that uses them.
pub(crate) struct LatheJob {
    pub name: String,
    folder: PathBuf,
    document: Document,
    file: LatheFile,
    inputs: Vec<PathBuf>,
}

/// Which of the four models a job is for, where no command says.
pub(crate) enum Model {
    Regime,
    Wear,
    Cycle,
    Stability,
}

/// What a model found, with all else that a report on it needs.
pub(crate) struct Solution<T> {
    pub name: String,
    /// Where the job's laws come from.
    pub source: String,
    pub results: T,
    pub program: Option<Posted>,
    pub warnings: Vec<String>,
    /// Why the limits are not met.
    pub violations: Vec<String>,
    pub inputs: Vec<PathBuf>,
}

/// A program as a postprocessor has written it.
pub(crate) struct Posted {
    pub text: String,
    pub extension: String,
    pub dialect: Dialect,
}

impl LatheJob {
    pub fn load(path: &Path, settings: &[String]) -> Result<Self> {
        let (folder, mut document) = (folder_of(path).to_owned(), Document::load(path, settings)?);
        if !is_lathe_job(&document.table) {
            return Err(document.error("", "this is no turning or grinding job").cure(
                "give it a [turning] or a [grinding] table; a blade is planned with `vanecut plan`",
            ));
        }
        let mut inputs = apply_profiles(&mut document, &folder)?;
        let file: LatheFile = document.typed()?;
        inputs.push(path.to_owned());
        let named = file.grinding.fit.iter().chain(&file.turning.wear_tests_file);
        inputs.extend(named.map(|name| resolve(&folder, name)));
        let name = name_of(&file.name, path);
        Ok(Self { name, folder, document, file, inputs })
    }

    pub fn model(&self) -> Model {
        let LatheFile { turning, grinding, .. } = &self.file;
        match self.document.table.contains_key("turning") {
            true if turning.contour.is_empty() => Model::Regime,
            true => Model::Wear,
            false if grinding.stages.is_empty() && grinding.stability.is_some() => Model::Stability,
            false => Model::Cycle,
        }
    }

    /// The file that a key of the job names.
    fn read_named(&self, key: &str, name: &str) -> Result<Text> {
        Text::read(&resolve(&self.folder, name))
            .map_err(|error| error.at(self.document.origin(key)))
    }

    fn post(&self, chosen: Option<&str>) -> Result<Found> {
        chosen_post(chosen, &self.file.machine.post, &self.document, &self.folder)
    }

    pub fn inputs(&self, post: Option<&str>) -> Vec<PathBuf> {
        self.inputs.iter().cloned().chain(self.post(post).ok().and_then(|found| found.1)).collect()
    }

    /// A solution with no program and no remarks as yet.
    fn solution<T>(&self, results: T, post: Option<&str>) -> Solution<T> {
        let LatheFile { turning, grinding, .. } = &self.file;
        let description = turning.description.as_deref().unwrap_or("From the job");
        let source = turning.source.as_deref().or(grinding.source.as_deref());
        Solution {
            name: self.name.clone(),
            source: format!("{description}. {}", source.unwrap_or("No source is stated.")),
            results,
            program: None,
            warnings: Vec::new(),
            violations: Vec::new(),
            inputs: self.inputs(post),
        }
    }

    /// `tool` and `work_zero` are described in the program's header.
    fn posted(
        &self,
        chosen: Option<&str>,
        program: &LatheProgram,
        tool: &str,
        work_zero: &str,
    ) -> Result<Posted> {
        let (post, _) = self.post(chosen)?;
        let (document, modes) = (&self.document, &post.modes);
        let LatheFile { machine, setup, turning, .. } = &self.file;
        let number = |name, given: Option<u32>, most| {
            document.keys("setup").within(name, given.unwrap_or(1), 1..=most)
        };
        let style = Style {
            units: choose(document, "units", machine.units, &modes.units)?,
            line_numbers: choose(
                document,
                "line_numbers",
                machine.line_numbers,
                &modes.line_numbers,
            )?,
            feed_mode: FeedMode::PerMinute,
            tool_centre_point: false,
            mounting: ProgramFrame {
                work_offset: Some(number("work_offset", setup.work_offset, 6)?),
                ..ProgramFrame::default()
            },
        };
        let header = Header {
            job: self.name.clone(),
            tool: tool.to_owned(),
            material: turning.description.as_deref().unwrap_or("not named in the job").into(),
            stock: format!("{} mm on the radius", (1e4 * program.stock_mm).round() / 1e4),
            cycle_time_s: program.time_s(),
            work_zero: work_zero.to_owned(),
            tool_numbers: vec![number("tool_number", setup.tool_number, 99)?],
            program_number: number("program_number", setup.program_number, 99_999)?,
            coolant: setup.coolant.unwrap_or(true),
            ..Header::default()
        };
        let text = program.write(&post, style, &header)?;
        Ok(Posted { text, extension: post.extension, dialect: post.dialect })
    }
}
