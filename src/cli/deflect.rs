//! `vanecut deflect`: the blade's displacement at one loaded point.

use super::{JobArguments, Outcome, finite, two_columns};
use crate::input::Result;
use crate::numerics::Vector3;
use crate::pipeline::{Structure, explain_structure};

/// Print how far a loaded point of the blade moves
#[derive(clap::Args)]
#[command(
    after_help = "Example: vanecut deflect job.toml --at -20,-15,160 --force 0,500,0 --front 160"
)]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobArguments,
    /// The loaded point, in mm in the blade frame
    #[arg(long, value_name = "X,Y,Z", value_parser = vector, allow_hyphen_values = true)]
    at: Vector3,
    /// The force on it, in N
    #[arg(long, value_name = "FX,FY,FZ", value_parser = vector, allow_hyphen_values = true)]
    force: Vector3,
    /// How far machining has come [default: the blade is finished]
    #[arg(long, value_name = "Z", value_parser = finite, allow_hyphen_values = true)]
    front: Option<f64>,
}

fn vector(text: &str) -> std::result::Result<Vector3, String> {
    match text.split(',').map(finite).collect::<std::result::Result<Vec<_>, _>>()?[..] {
        [x, y, z] => Ok(Vector3::new(x, y, z)),
        _ => Err("give three numbers with commas between them".into()),
    }
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    let job = arguments.job.load()?;
    let (at, force) =
        (arguments.at.xy().push(job.on_span("--at", arguments.at.z)?), arguments.force);
    let state = job.stock_state(arguments.front)?;
    let clamping = job.clamping()?;
    let structure = Structure::of(&clamping, job.origins())?;
    let blade =
        structure.flexibility.at(state).map_err(|fault| explain_structure(job.origins(), fault))?;
    let moved = blade.compliance(at, at) * force;
    let stiffness_n_mm = Some(force.norm_squared() / moved.dot(&force)).filter(|k| k.is_finite());

    let mut rows =
        vec![("Displacement", format!("({:.6}, {:.6}, {:.6}) mm", moved.x, moved.y, moved.z))];
    rows.extend(stiffness_n_mm.map(|k| ("Stiffness", format!("{k:.1} N/mm along the force"))));
    let json = serde_json::json!({
        "displacement_mm": [moved.x, moved.y, moved.z],
        "stiffness_n_mm": stiffness_n_mm,
        "model": clamping.model_kind,
    });
    Ok(Outcome::new(json, two_columns(&rows), structure.warnings.clone()))
}
