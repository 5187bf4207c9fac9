//! `vanecut profiles`: the built-in profiles and postprocessors.

use serde_json::json;

use super::{Outcome, two_columns};
use crate::input::{Error, Result, did_you_mean};
use crate::job::library::{Entry, Kind};

/// List the built-in materials, tools, holders, machines and postprocessors, or print one
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut profiles ti-6al-4v > my-alloy.toml")]
pub(super) struct Arguments {
    /// Print this one's file, to read or to start your own from
    name: Option<String>,
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    let library = Kind::ALL.map(|kind| (kind.plural(), kind.built_in()));
    let mut outcome = Outcome::default();
    if let Some(name) = &arguments.name {
        let entries = || library.iter().flat_map(|(_, entries)| entries);
        let entry = entries().find(|entry| entry.is_called(name)).ok_or_else(|| {
            Error::new(format!("nothing built in is called `{name}`"))
                .cure(did_you_mean(name, entries().map(|entry| entry.name)))
        })?;
        outcome.json = describe(entry);
        outcome.json["file"] = entry.content.into();
        outcome.text = entry.content.to_owned();
        return Ok(outcome);
    }
    let mut lists = Vec::new();
    for (heading, entries) in &library {
        outcome.json[heading] = entries.iter().map(describe).collect();
        let rows: Vec<_> =
            entries.iter().map(|e| (e.name, e.text("description").to_owned())).collect();
        let rows: String = two_columns(&rows).lines().map(|row| format!("  {row}\n")).collect();
        lists.push(format!("{heading}\n{rows}"));
    }
    outcome.text = lists.join("\n");
    Ok(outcome)
}

fn describe(entry: &Entry) -> serde_json::Value {
    json!({
        "name": entry.name,
        "aliases": entry.aliases(),
        "description": entry.text("description"),
        "source": entry.text("source"),
    })
}
