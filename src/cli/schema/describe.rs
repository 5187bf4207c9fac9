//! JSON Schemas of the files that users type, for their editors.
//!
//! Each key's description is its row in the manual, so the two cannot drift apart.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use crate::job::cut::CutFile;
use crate::job::{HolderTable, JobFile, MachineTable, MaterialTable, ToolTable};
use crate::lathe::job::file::LatheFile;

const MILLING_MANUAL: &str = include_str!("../../../docs/job.md");
const CUT_MANUAL: &str =
    concat!(include_str!("../../../docs/cuts.md"), include_str!("../../../docs/job.md"));
const LATHE_MANUAL: &str =
    concat!(include_str!("../../../docs/turning.md"), include_str!("../../../docs/grinding.md"));

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub(crate) enum Schema {
    /// A milling job
    Job,
    /// A turning or grinding job
    Lathe,
    /// A job of test cuts
    Cut,
    Material,
    Tool,
    Holder,
    Machine,
}

impl Schema {
    pub fn json(self) -> Value {
        match self {
            Self::Job => of::<JobFile>("vanecut job", "", MILLING_MANUAL),
            Self::Lathe => of::<LatheFile>("vanecut turning or grinding job", "", LATHE_MANUAL),
            Self::Cut => of::<CutFile>("vanecut test cut", "", CUT_MANUAL),
            Self::Material => of::<MaterialTable>("vanecut material", "material.", MILLING_MANUAL),
            Self::Tool => of::<ToolTable>("vanecut tool", "tool.", MILLING_MANUAL),
            Self::Holder => of::<HolderTable>("vanecut holder", "tool.", MILLING_MANUAL),
            Self::Machine => of::<MachineTable>("vanecut machine", "machine.", MILLING_MANUAL),
        }
    }
}

fn of<T: JsonSchema>(title: &str, prefix: &str, manual: &str) -> Value {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    let mut schema = settings.into_generator().into_root_schema_for::<T>().to_value();
    schema["title"] = title.into();
    schema["properties"]["format"] = json!({ "const": 1 });
    if !prefix.is_empty() {
        schema["properties"]["aliases"] = json!({ "type": "array", "items": { "type": "string" } });
    }
    describe(&mut schema, prefix, manual);
    schema
}

fn describe(schema: &mut Value, prefix: &str, manual: &str) {
    if let Some(items) = schema.get_mut("items") {
        describe(items, prefix, manual);
    }
    let properties = schema.get_mut("properties").and_then(Value::as_object_mut);
    for (name, property) in properties.into_iter().flatten() {
        let key = format!("{prefix}{name}");
        if let Some((meaning, property)) = meaning(&key, manual).zip(property.as_object_mut()) {
            property.insert("description".to_owned(), meaning.into());
        }
        describe(property, &format!("{}.", if key == "tools" { "tool" } else { &key }), manual);
    }
}

/// A row names its keys like ``| `tool.diameter_mm`, `.teeth` | meaning |``.
fn meaning<'a>(key: &str, manual: &'a str) -> Option<&'a str> {
    manual.lines().find_map(|row| {
        let (keys, meaning) = row.strip_prefix("| `")?.split_once(" | ")?;
        let mut names = keys.split('`').step_by(2);
        let first = names.next()?;
        let table = first.rsplit_once('.').map_or("", |(table, _)| table);
        (first == key || names.any(|name| name == key || key.strip_prefix(table) == Some(name)))
            .then(|| meaning.trim_end_matches([' ', '|']))
    })
}
