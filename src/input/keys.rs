//! Checks on the values of one table's keys, with errors that point at where each was given.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::document::Document;
use super::{Error, Result};

/// The tables that a `profile` can fill in.
const PROFILED_TABLES: [&str; 4] = ["material", "tool", "machine", "turning"];

/// One table of a document, such as `tool` or `support.0`.
#[derive(Clone, Copy)]
pub(crate) struct Keys<'a> {
    document: &'a Document,
    table: &'a str,
}

impl Document {
    pub fn keys<'a>(&'a self, table: &'a str) -> Keys<'a> {
        Keys { document: self, table }
    }

    /// `key` is dotted, here and below.
    pub fn require<T>(&self, key: &str, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| {
            let (table, name) = key.rsplit_once('.').unwrap_or_default();
            let or_profile = if PROFILED_TABLES.contains(&table) {
                ", or a `profile` from `vanecut profiles`"
            } else {
                ""
            };
            self.error(key, format!("`{key}` is missing"))
                .cure(format!("give `{name}` in [{table}]{or_profile}"))
        })
    }

    pub fn within<T: PartialOrd + Display>(
        &self,
        key: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<T> {
        if range.contains(&value) {
            return Ok(value);
        }
        let cure = format!("give {} to {}", range.start(), range.end());
        Err(self.error(key, format!("`{key}` cannot be {value}")).cure(cure))
    }
}

type Range = RangeInclusive<f64>;

impl Keys<'_> {
    pub fn error(&self, name: &str, cause: impl Into<String>) -> Error {
        self.document.error(&format!("{}.{name}", self.table), cause)
    }

    pub fn require<T>(&self, name: &str, value: Option<T>) -> Result<T> {
        self.document.require(&format!("{}.{name}", self.table), value)
    }

    pub fn within<T: PartialOrd + Display>(
        &self,
        name: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<T> {
        self.document.within(&format!("{}.{name}", self.table), value, range)
    }

    /// A number that must be given.
    pub fn needed(&self, name: &str, given: Option<impl Into<f64>>, range: Range) -> Result<f64> {
        self.within(name, self.require(name, given)?.into(), range)
    }

    /// A number that is `usual` unless it is given.
    pub fn or(
        &self,
        name: &str,
        given: Option<impl Into<f64>>,
        usual: f64,
        range: Range,
    ) -> Result<f64> {
        self.within(name, given.map_or(usual, Into::into), range)
    }

    /// A number that may be left out.
    pub fn maybe(
        &self,
        name: &str,
        given: Option<impl Into<f64>>,
        range: Range,
    ) -> Result<Option<f64>> {
        given.map(|value| self.within(name, value.into(), range)).transpose()
    }
}

/// A path from a file in `folder`. Jobs move between systems, so either slash parts folders.
pub(crate) fn resolve(folder: &Path, written: &str) -> PathBuf {
    folder.join(written.replace('\\', "/"))
}
