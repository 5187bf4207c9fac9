//! `vanecut modes`: natural frequencies and shapes of the blade or the cutter.

use std::path::PathBuf;

use serde_json::json;

use super::elastic::{Model, StateArguments};
use super::{JobArguments, Outcome};
use crate::evaluate::ModeShape;
use crate::input::Result;
use crate::numerics::{Vector3, spaced};
use crate::part::Part;
use crate::physics::stability::ModeKind;
use crate::pipeline::explain_structure;
use crate::report::milling::charts;
use crate::report::rounded;
use crate::structure::{ElasticBody, Mode};

const STATIONS: usize = 20;

/// Print natural frequencies and mode shapes
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut modes job.toml --front 160")]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobArguments,
    #[command(flatten)]
    stock: StateArguments,
    /// How many modes
    #[arg(long, default_value = "6", value_parser = clap::value_parser!(u8).range(1..=20))]
    count: u8,
    /// Of the cutter in its holder, not of the blade
    #[arg(long, conflicts_with_all = ["front", "blank"])]
    cutter: bool,
    /// Draw the shapes into this .html or .svg file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    let job = arguments.job.load()?;
    let explain = |fault| explain_structure(job.origins(), fault);
    let describe = |body: &dyn ElasticBody, edges: Vec<[Vector3; 2]>| {
        let modes = body.modes(arguments.count.into()).map_err(explain)?;
        let mut text = "Mode  Frequency Hz  Mostly    Largest at z mm\n".to_owned();
        let mut shapes = Vec::new();
        for (number, mode) in (1..).zip(&modes) {
            let shape = Shape::of(mode, &edges);
            let (hz, kind, z) = (mode.frequency_hz, shape.kind.name(), shape.largest_at_z_mm);
            text += &format!("{number:4}  {hz:12.1}  {kind:8}  {z:15.1}\n");
            shapes.push(json!({ "frequency_hz": hz, "kind": kind, "shape": shape.stations }));
        }
        if let Some(path) = &arguments.chart {
            let drawn = |mode: &Mode| {
                let across = |[from, to]: &[Vector3; 2]| {
                    let chord = (from - to).xy().normalize();
                    let [thin, thick] =
                        [from, to].map(|edge| chord.perp(&(mode.shape)(*edge).xy()));
                    [from.z, thin, thick]
                };
                let (kind, moves) =
                    (Shape::of(mode, &edges).kind, edges.iter().map(across).collect());
                charts::mode(&ModeShape::new(mode.frequency_hz, kind, moves))
            };
            let title = format!("{}: modes", job.name());
            charts::write(path, &title, modes.iter().map(drawn).collect(), job.inputs())?;
        }
        let mut warnings = Vec::new();
        let measured = job.cutting().measured_modes(&mut warnings)?;
        for mode in &measured {
            let (body, percent) = (json!(mode.body), 100.0 * mode.damping_ratio);
            text += &format!(
                "Measured on the {}: {:.1} Hz, damping {percent:.2} %, {:.4e} N/mm\n",
                body.as_str().unwrap_or_default(),
                mode.frequency_hz,
                mode.stiffness_n_mm
            );
        }
        let frequencies: Vec<f64> = modes.iter().map(|mode| mode.frequency_hz).collect();
        let json =
            json!({ "frequencies_hz": frequencies, "modes": shapes, "measured_modes": measured });
        Ok(Outcome { json, text, warnings, ..Outcome::default() })
    };
    if arguments.cutter {
        let cutter = job.cutting().cutter()?;
        let rims = |z| [1.0, -1.0].map(|side| Vector3::new(side * cutter.radius_mm(), 0.0, z));
        let rims = spaced(0.0, cutter.profile.overhang_mm, STATIONS).map(rims).collect();
        let mut outcome = describe(&*cutter.model().map_err(explain)?, rims)?;
        let stiffness_n_mm = rounded(cutter.tip_stiffness_n_mm().map_err(explain)?, 1);
        outcome.json["tip_stiffness_n_mm"] = json!(stiffness_n_mm);
        outcome.text += &format!("Static stiffness at the tip: {stiffness_n_mm:.0} N/mm\n");
        outcome.warnings.extend(job.cutting().holder_warning());
        return Ok(outcome);
    }
    let (state, [root, tip]) = (arguments.stock.state(&job)?, job.span_mm());
    let edges = |z| match &job.blade_file().solid {
        Some(solid) if job.blade().is_err() => Ok(solid.extremes(z)),
        _ => job.blade().map(|blade| [0.0, 0.5].map(|station| blade.surface(station, z).point)),
    };
    let edges = spaced(root, tip, STATIONS).map(edges).collect::<Result<_>>()?;
    let model = Model::of(&job)?;
    let outcome = describe(&*model.flexibility.at(state).map_err(explain)?, edges)?;
    Ok(Outcome { warnings: [model.warnings, outcome.warnings].concat(), ..outcome })
}

/// A mode as its two edges show it, scaled to a largest displacement of one.
struct Shape {
    kind: ModeKind,
    largest_at_z_mm: f64,
    stations: Vec<serde_json::Value>,
}

impl Shape {
    fn of(mode: &Mode, edges: &[[Vector3; 2]]) -> Self {
        let moves: Vec<[Vector3; 2]> = edges.iter().map(|pair| pair.map(&mode.shape)).collect();
        let mut largest = (Vector3::zeros(), 0.0);
        for (points, moved) in
            edges.iter().zip(&moves).flat_map(|(points, moves)| moves.map(|moved| (points, moved)))
        {
            if moved.norm() > largest.0.norm() {
                largest = (moved, points[0].z);
            }
        }
        let scale = largest.0[largest.0.iamax()].signum() / largest.0.norm();
        let tidy = |vector: Vector3| <[f64; 3]>::from(vector.map(|value| rounded(value, 4)));
        let station = |(points, moves): (&[Vector3; 2], &[Vector3; 2])| json!({ "points_mm": points.map(tidy), "displacements": moves.map(|m| tidy(m * scale)) });
        Self {
            kind: ModeKind::of(edges.iter().copied().zip(moves.iter().copied())),
            largest_at_z_mm: largest.1,
            stations: edges.iter().zip(&moves).map(station).collect(),
        }
    }
}
