//! `vanecut deflect`: the blade's displacement at one loaded point.

use super::elastic::{Model, StateArguments};
use super::{JobArguments, Outcome, finite, two_columns};
use crate::input::{Error, Result};
use crate::job::Job;
use crate::numerics::{Matrix3, Vector3};
use crate::pipeline::explain_structure;
use crate::structure::ModelKind;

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
    #[command(flatten)]
    stock: StateArguments,
}

fn vector(text: &str) -> std::result::Result<Vector3, String> {
    match text.split(',').map(finite).collect::<std::result::Result<Vec<_>, _>>()?[..] {
        [x, y, z] => Ok(Vector3::new(x, y, z)),
        _ => Err("give three numbers with commas between them".into()),
    }
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    let job = arguments.job.load()?;
    let (state, force) = (arguments.stock.state(&job)?, arguments.force);
    let (at, turn) = on_first_blade(&job, arguments.at)?;
    let model = Model::of(&job)?;
    let at =
        if model.kind == ModelKind::Solid { at } else { at.xy().push(job.on_span("--at", at.z)?) };
    let blade =
        model.flexibility.at(state).map_err(|fault| explain_structure(job.origins(), fault))?;
    let moved = turn.transpose() * blade.compliance(at, at) * turn * force;
    let stiffness_n_mm = Some(force.norm_squared() / moved.dot(&force)).filter(|k| k.is_finite());

    let mut rows =
        vec![("Displacement", format!("({:.6}, {:.6}, {:.6}) mm", moved.x, moved.y, moved.z))];
    rows.extend(stiffness_n_mm.map(|k| ("Stiffness", format!("{k:.1} N/mm along the force"))));
    let json = serde_json::json!({
        "displacement_mm": [moved.x, moved.y, moved.z],
        "stiffness_n_mm": stiffness_n_mm,
        "model": model.kind,
    });
    Ok(Outcome::new(json, two_columns(&rows), model.warnings.clone()))
}

/// Only a wheel's first blade is modelled, so a point of another sector is turned onto it. Also
/// gives that turn.
fn on_first_blade(job: &Job, at: Vector3) -> Result<(Vector3, Matrix3)> {
    let Some(solid) = &job.blade_file().solid else { return Ok((at, Matrix3::identity())) };
    let bounds = solid.mesh().bounds();
    if bounds.distance(at) > 0.25 * bounds.size().norm() {
        return Err(Error::new("`--at` lies far from the part")
            .cure("give a point in the part's frame; `vanecut inspect` gives its bounds"));
    }
    let turn = solid.to_first_sector(at);
    if turn.linear != Matrix3::identity() && !job.is_same_in_each_sector() {
        let cause = "`--at` is not on the wheel's first blade, and its stock or its supports differ from blade to blade";
        return Err(Error::new(cause).cure("give a point of the blade that stands on z"));
    }
    Ok((turn.point(at), turn.linear))
}
