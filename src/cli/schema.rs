//! `vanecut schema`: the JSON Schema of a job or a profile.

mod describe;

use self::describe::Schema;
use super::Outcome;

/// Print the JSON Schema of a job or a profile, for an editor
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut schema > vanecut.schema.json")]
pub(super) struct Arguments {
    /// The kind of file
    #[arg(default_value = "job")]
    kind: Schema,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let json = arguments.kind.json();
    Outcome { text: format!("{json:#}\n"), json, ..Outcome::default() }
}
