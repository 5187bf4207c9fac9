//! TOML documents that remember where each value came from.
//!
//! A job is a stack of profiles, a file and `--set` arguments. They are merged as plain values and
//! given types once, so the origin of each key is kept beside them for errors to point at.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::{Error, Location, Result, Text, did_you_mean};

/// The newest `format` of jobs, profiles and postprocessors that this version reads.
const FORMAT: i64 = 1;

/// A TOML file's values, with the place from which each came.
#[derive(Debug, Clone)]
pub(crate) struct Document {
    pub table: Table,
    pub origins: Origins,
    /// The dotted keys that a profile filled in.
    inherited: BTreeSet<String>,
}

/// Where each value was given, by dotted key such as `support.0.kind`. The empty key is the whole file.
#[derive(Debug, Clone)]
pub(crate) struct Origins(BTreeMap<String, Location>);

impl Origins {
    /// Where a key was given; for a key that is absent, where its table was.
    pub fn of(&self, key: &str) -> Location {
        let table = key.rsplit_once('.').map_or("", |(table, _)| table);
        self.0.get(key).cloned().unwrap_or_else(|| self.of(table))
    }

    pub fn error(&self, key: &str, cause: impl Into<String>) -> Error {
        Error::new(cause).at(self.of(key))
    }
}

impl Document {
    /// A job file, with settings of the form `table.key=value` applied to it.
    pub fn load(path: &Path, settings: &[impl AsRef<str>]) -> Result<Self> {
        let mut document = Self::parse(&Text::read(path)?)?;
        settings.iter().try_for_each(|setting| document.set(setting.as_ref()))?;
        Ok(document)
    }

    pub fn parse(text: &Text) -> Result<Self> {
        let syntax_error = |error: toml::de::Error| {
            let place = error.span().map_or(text.whole(), |span| text.line_at_byte(span.start));
            Error::new(format!("this is not valid TOML: {}", error.message().trim()))
                .at(place)
                .cure(
                    "write each key once, as `key = value`, with a decimal point in numbers, \
                     quotes round text and `/` in paths",
                )
        };
        let spanned = DeTable::parse(&text.content).map_err(syntax_error)?;
        let mut origins = BTreeMap::from([(String::new(), text.whole())]);
        record_origins("", &DeValue::Table(spanned.into_inner()), text, &mut origins);
        let table = text.content.parse().map_err(syntax_error)?;
        let mut document = Self { table, origins: Origins(origins), inherited: BTreeSet::new() };
        document.take_format()?;
        Ok(document)
    }

    /// Removes the `format` key, which must be one that this version reads.
    fn take_format(&mut self) -> Result<()> {
        match self.table.remove("format") {
            None | Some(Value::Integer(FORMAT)) => Ok(()),
            Some(other) => Err(self
                .error("format", format!("this version reads format {FORMAT}, not {other}"))
                .cure("a later format needs a later vanecut; otherwise write `format = 1`")),
        }
    }

    /// Applies one `table.key=value`. The value is TOML, or else a bare word.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let origin = Location::whole(format!("--set {assignment}"));
        let refuse = |cause: &str| {
            Error::new(cause)
                .at(origin.clone())
                .cure("write it like `--set limits.deviation_mm=0.05` or `--set support.0.z_mm=10`")
        };
        let (key, text) = assignment.split_once('=').ok_or_else(|| refuse("there is no `=`"))?;
        let key = key.trim().replace('[', ".").replace(']', "");
        let value = text.trim().parse().unwrap_or_else(|_| Value::from(text.trim()));

        let mut root = Value::Table(self.table.clone());
        let mut slot = &mut root;
        for step in key.split('.') {
            slot = match slot {
                _ if step.is_empty() => None,
                Value::Table(table) => Some(table.entry(step).or_insert(Table::new().into())),
                Value::Array(items) => step.parse().ok().and_then(|i: usize| {
                    // The place after the last adds an item.
                    items.extend((i == items.len()).then(|| Table::new().into()));
                    items.get_mut(i)
                }),
                _ => None,
            }
            .ok_or_else(|| refuse(&format!("the job has no place for `{key}`")))?;
        }
        *slot = value;
        if let Value::Table(table) = root {
            self.table = table;
        }
        self.origins.0.retain(|known, _| !known.starts_with(&format!("{key}.")));
        for (dot, _) in key.match_indices('.') {
            self.origins.0.entry(key[..dot].to_owned()).or_insert_with(|| origin.clone());
        }
        self.origins.0.insert(key, origin);
        self.take_format()
    }

    /// Gives the table `name` each key of `base` that it lacks.
    pub fn inherit(&mut self, name: &str, base: Self) {
        let Some(Value::Table(table)) = self.table.get_mut(name) else { return };
        for (key, value) in base.table.clone() {
            if !table.contains_key(&key) {
                let inner = format!("{key}.");
                let places =
                    base.origins.0.iter().filter(|it| *it.0 == key || it.0.starts_with(&inner));
                self.origins
                    .0
                    .extend(places.map(|(key, at)| (format!("{name}.{key}"), at.clone())));
                self.inherited.insert(format!("{name}.{key}"));
                table.insert(key, value);
            }
        }
    }

    pub fn is_inherited(&self, key: &str) -> bool {
        self.inherited.contains(key)
    }

    /// Makes an item of the list `list` the table `name`, with its origins.
    pub fn promote(&mut self, list: &str, index: usize, name: &str) {
        let Some(item) = self.table.remove(list).and_then(|items| items.get(index).cloned()) else {
            return;
        };
        self.table.insert(name.to_owned(), item);
        self.origins.0.retain(|key, _| key.split('.').next() != Some(name));
        let prefix = format!("{list}.{index}");
        let renamed = |(key, place): (&String, &Location)| {
            let rest = key
                .strip_prefix(&prefix)
                .filter(|rest| rest.is_empty() || rest.starts_with('.'))?;
            Some((format!("{name}{rest}"), place.clone()))
        };
        let moved: Vec<_> = self.origins.0.iter().filter_map(renamed).collect();
        self.origins.0.extend(moved);
    }

    pub fn origin(&self, key: &str) -> Location {
        self.origins.of(key)
    }

    pub fn error(&self, key: &str, cause: impl Into<String>) -> Error {
        self.origins.error(key, cause)
    }

    /// The values as a typed table. A key or a value that does not fit is an error at its origin.
    pub fn typed<T: DeserializeOwned>(&self) -> Result<T> {
        serde_path_to_error::deserialize(self.table.clone()).map_err(|error| {
            let key = error.path().to_string().replace('[', ".").replace(']', "");
            self.explain(key.trim_start_matches('.'), error.inner().message().trim())
        })
    }

    /// Rewords serde's message, which quotes the bad name first and the known ones after it.
    fn explain(&self, key: &str, message: &str) -> Error {
        let mut quoted = message.split('`').skip(1).step_by(2);
        let name = quoted.next().unwrap_or_default();
        if message.starts_with("unknown field") {
            self.error(key, format!("unknown key `{key}`")).cure(did_you_mean(name, quoted))
        } else if message.starts_with("unknown variant") {
            self.error(key, format!("`{key}` cannot be \"{name}\""))
                .cure(did_you_mean(name, quoted))
        } else if message.starts_with("missing field") {
            let full_name = format!("{key}.{name}");
            self.error(key, format!("`{}` is missing", full_name.trim_start_matches('.')))
                .cure(format!("add `{name} = ...`"))
        } else {
            let message = message.replace("f64", "a number").replace("u32", "a whole number");
            self.error(key, format!("`{key}`: {message}"))
        }
    }
}

fn record_origins(
    prefix: &str,
    value: &DeValue,
    text: &Text,
    origins: &mut BTreeMap<String, Location>,
) {
    let children: Vec<_> = match value {
        DeValue::Table(table) => table
            .iter()
            .map(|(key, child)| (key.get_ref().to_string(), key.span().start, child.get_ref()))
            .collect(),
        DeValue::Array(items) => (0..)
            .zip(items.iter())
            .map(|(index, child)| (format!("{index}"), child.span().start, child.get_ref()))
            .collect(),
        _ => return,
    };
    for (name, offset, child) in children {
        let key = if prefix.is_empty() { name } else { format!("{prefix}.{name}") };
        record_origins(&key, child, text, origins);
        origins.insert(key, text.line_at_byte(offset));
    }
}
