//! `vanecut completions`: a shell's completion script.

use clap::CommandFactory;

use super::{Cli, Outcome};

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut completions bash > vanecut.bash")]
pub(super) struct Arguments {
    /// The shell
    #[arg(default_value = "bash")]
    shell: clap_complete::Shell,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "vanecut", &mut script);
    let text = String::from_utf8_lossy(&script).into_owned();
    let json = serde_json::json!({ "shell": arguments.shell.to_string(), "script": text });
    Outcome { json, text, ..Outcome::default() }
}
