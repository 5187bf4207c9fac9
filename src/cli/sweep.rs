//! `vanecut sweep`: how the blade's stiffness and frequencies change as the cut runs along it.

use rayon::prelude::*;
use serde_json::json;

use super::elastic::Model;
use super::{JobArguments, Outcome};
use crate::input::Result;
use crate::numerics::{Vector3, spaced};
use crate::part::{Part, SurfacePoint};
use crate::pipeline::explain_structure;
use crate::report::{rounded, significant};
use crate::structure::Swept;

const STATIONS: usize = 16;
const MODES: usize = 5;
/// States that one thread takes in order. It is fixed, so that any count of threads agrees.
const RUN: usize = 25;

/// Print the compliance along the cut, and the frequencies, at each of many stock states
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut sweep job.toml --states 50")]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobArguments,
    /// How many, evenly spaced over the operation's range
    #[arg(long, default_value = "12", value_parser = clap::value_parser!(u16).range(2..=2000))]
    states: u16,
    /// How far behind the front the cut is taken to be, in mm
    #[arg(long, value_name = "MM", default_value = "2", value_parser = super::finite)]
    behind: f64,
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    let job = arguments.job.load()?;
    let (blade, [from, to]) = (job.blade()?, job.cutting_range_mm()?);
    let cut = |front_z_mm: f64| -> Vec<SurfacePoint> {
        let z =
            (front_z_mm + arguments.behind.copysign(from - to)).clamp(from.min(to), from.max(to));
        (0..STATIONS).map(|k| blade.surface(k as f64 / STATIONS as f64, z)).collect()
    };
    let state =
        |z: f64| Ok((job.stock_state(Some(z))?, cut(z).iter().map(|it| it.point).collect()));
    let states: Vec<(_, Vec<Vector3>)> =
        spaced(from, to, usize::from(arguments.states) - 1).map(state).collect::<Result<_>>()?;
    let model = Model::of(&job)?;
    let runs: Vec<_> =
        states.par_chunks(RUN).map(|run| model.flexibility.sweep(run, MODES)).collect();
    let runs = runs
        .into_iter()
        .collect::<std::result::Result<Vec<_>, _>>()
        .map_err(|fault| explain_structure(job.origins(), fault))?;

    let (mut rows, mut text) =
        (Vec::new(), "Front z mm  Softest mm/N  Frequencies Hz\n".to_owned());
    for ((state, points), Swept { compliances, frequencies_hz }) in
        states.iter().zip(runs.into_iter().flatten())
    {
        let along_normal = |(it, surface): (&nalgebra::Matrix3<f64>, SurfacePoint)| {
            significant(surface.normal.dot(&(it * surface.normal)), 5)
        };
        let compliance: Vec<f64> =
            compliances.iter().zip(cut(state.front_z_mm)).map(along_normal).collect();
        let listed: String = frequencies_hz.iter().map(|hz| format!("{hz:9.1}")).collect();
        text += &format!(
            "{:10.2}  {:12.3e}{listed}\n",
            state.front_z_mm,
            compliance.iter().copied().fold(0.0, f64::max)
        );
        rows.push(json!({
            "front_z_mm": rounded(state.front_z_mm, 3),
            "points_mm": points.iter().map(|it| <[f64; 3]>::from(it.map(|mm| rounded(mm, 3)))).collect::<Vec<_>>(),
            "compliance_mm_n": compliance,
            "frequencies_hz": frequencies_hz.iter().map(|&hz| rounded(hz, 1)).collect::<Vec<_>>(),
        }));
    }
    Ok(Outcome::new(json!({ "model": model.kind, "states": rows }), text, model.warnings))
}
