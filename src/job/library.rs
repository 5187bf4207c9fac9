//! The built-in profiles and postprocessors, and users' files that stand in for them.

use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};
use toml::Value;

use crate::input::{Error, Result, Text, did_you_mean, resolve};

static PROFILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/profiles");
static POSTPROCESSORS: Dir = include_dir!("$CARGO_MANIFEST_DIR/postprocessors");

/// The machine whose postprocessor serves a job that names none.
const DEFAULT_MACHINE: &str = "generic-4-axis";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Material,
    Tool,
    Holder,
    Machine,
    Turning,
    Postprocessor,
}

impl Kind {
    /// The kinds that fill a table of their own name.
    pub const PROFILES: [Self; 4] = [Self::Material, Self::Tool, Self::Machine, Self::Turning];
    pub const ALL: [Self; 6] = [
        Self::Material,
        Self::Tool,
        Self::Holder,
        Self::Machine,
        Self::Turning,
        Self::Postprocessor,
    ];

    pub fn table(self) -> &'static str {
        match self {
            Self::Material => "material",
            Self::Tool => "tool",
            Self::Holder => "holder",
            Self::Machine => "machine",
            Self::Turning => "turning",
            Self::Postprocessor => "postprocessor",
        }
    }

    /// The name of its folder, and of its list.
    pub fn plural(self) -> String {
        format!("{}{}", self.table(), if self == Self::Turning { "" } else { "s" })
    }

    /// The built-in files of this kind, in the order of their names.
    pub fn built_in(self) -> Vec<Entry> {
        let folder = match self {
            Self::Postprocessor => Some(&POSTPROCESSORS),
            _ => PROFILES.get_dir(self.plural()),
        };
        let entry = |file: &'static include_dir::File| {
            let (name, content) = (file.path().file_stem()?.to_str()?, file.contents_utf8()?);
            Some(Entry { name, content, table: content.parse().ok()? })
        };
        let mut entries: Vec<Entry> =
            folder.into_iter().flat_map(Dir::files).filter_map(entry).collect();
        entries.sort_by_key(|entry| entry.name);
        entries
    }

    /// The built-in of that name, or else the file at that path from `folder`, with its path.
    pub fn find(self, name: &str, folder: &Path) -> Result<(Text, Option<PathBuf>)> {
        let entries = self.built_in();
        if let Some(entry) = entries.iter().find(|entry| entry.is_called(name)) {
            let label = format!("built-in {} {}", self.table(), entry.name);
            return Ok((Text::new(label, entry.content), None));
        }
        let path = resolve(folder, name);
        if path.is_file() || name.contains(['/', '\\']) || name.ends_with(".toml") {
            return Ok((Text::read(&path)?, Some(path)));
        }
        Err(Error::new(format!("there is no built-in {} `{name}`, and no such file", self.table()))
            .cure(did_you_mean(name, entries.iter().map(|entry| entry.name))))
    }
}

/// One built-in file.
pub(crate) struct Entry {
    pub name: &'static str,
    pub content: &'static str,
    table: toml::Table,
}

impl Entry {
    pub fn text(&self, key: &str) -> &str {
        self.table.get(key).and_then(Value::as_str).unwrap_or_default()
    }

    pub fn aliases(&self) -> Vec<&str> {
        let listed = self.table.get("aliases").and_then(Value::as_array);
        listed.into_iter().flatten().filter_map(Value::as_str).collect()
    }

    /// `Inconel 718` is `inconel-718`.
    pub fn is_called(&self, name: &str) -> bool {
        let plain = |name: &str| name.to_lowercase().replace([' ', '-', '_'], "");
        self.aliases().into_iter().chain([self.name]).any(|known| plain(known) == plain(name))
    }
}

pub(super) fn is_default_machine(name: &str) -> bool {
    let machines = Kind::Machine.built_in();
    machines.iter().any(|entry| entry.name == DEFAULT_MACHINE && entry.is_called(name))
}

pub(crate) fn default_post() -> String {
    let machines = Kind::Machine.built_in();
    machines.iter().filter(|entry| entry.name == DEFAULT_MACHINE).map(|e| e.text("post")).collect()
}
