//! Whole blades against the CalculiX models of 20-node bricks in `tests/data`.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

use serde_json::{Value, json};

use crate::job::Job;
use crate::numerics::Vector3;
use crate::pipeline::Structure;
use crate::structure::MovingFront;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
const COMPARED: [&str; 4] = ["frequencies", "leading edge", "mid chord", "trailing edge"];

fn job_of(case: &Value, model: &str) -> Job {
    let blade = Path::new(PROJECT).join("samples/blades").join(case["blade"].as_str().unwrap());
    let job = json!({
        "blade": { "file": blade, "units": "mm" },
        "material": case["material"],
        "stock": { "allowance_mm": case["allowance_mm"], "leave_mm": case["leave_mm"] },
        "support": case["supports"],
        "model": { "kind": model },
    });
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, toml::to_string(&job).unwrap()).unwrap();
    Job::load(&file).unwrap()
}

/// Deflections are found as a plan finds them, through the moving front. `bounds` are the errors
/// in per cent that `docs/validation.md` gives for each of `COMPARED`.
fn compare_with_solids(folder: &str, model: &str, modes: usize, bounds: [RangeInclusive<f64>; 4]) {
    let mut errors = BTreeMap::<String, Vec<f64>>::new();
    let mut compare = |what: &str, ours: f64, theirs: &Value| {
        errors.entry(what.into()).or_default().push(100.0 * (ours / theirs.as_f64().unwrap() - 1.0))
    };
    for file in Path::new(PROJECT).join("tests/data").join(folder).read_dir().unwrap() {
        let case: Value =
            serde_json::from_slice(&std::fs::read(file.unwrap().path()).unwrap()).unwrap();
        let job = job_of(&case, model);
        let structure = Structure::of(&job.clamping().unwrap(), job.origins()).unwrap();
        let state = job.stock_state(case["front_mm"].as_f64()).unwrap();
        let blade = structure.flexibility.at(state).unwrap();
        let mut moving = MovingFront::new(&**job.blade().unwrap(), &*structure.flexibility);
        for (k, mode) in blade.modes(5).unwrap().iter().take(modes).enumerate() {
            compare("frequencies", mode.frequency_hz, &case["frequencies_hz"][k]);
        }
        let is_normal = |point: &&Value| !point["where"].to_string().contains("spanwise");
        let points: Vec<_> = case["points"].as_array().unwrap().iter().filter(is_normal).collect();
        assert_eq!(points.len(), 12);
        for point in points {
            let [at, force, normal] = ["at_mm", "force_n", "normal"]
                .map(|key| Vector3::from_fn(|k, _| point[key][k].as_f64().unwrap()));
            let moved_mm = normal.dot(&moving.displacement(state, at, at, force).unwrap());
            compare(point["where"].as_str().unwrap(), moved_mm, &point["along_normal_mm"]);
        }
    }
    for (what, bounds) in COMPARED.into_iter().zip(bounds) {
        let errors = &errors[what];
        let [low, high] =
            [f64::min, f64::max].map(|pick| errors.iter().copied().reduce(pick).unwrap());
        println!("{model} against {folder}, {what}: {low:+.2} to {high:+.2} %");
        assert!(errors.iter().all(|error| bounds.contains(error)), "{what}");
    }
}

/// A rod cannot bend across the chord, so it is too stiff, most of all at the edges.
#[test]
fn the_rod_is_near_the_solid_models() {
    compare_with_solids("solid", "rod", 3, [-0.5..=3.0, -12.6..=-1.3, -8.2..=-1.0, -32.4..=-2.1]);
}

#[test]
fn the_refined_model_matches_the_solid_models_at_the_edges_too() {
    compare_with_solids("solid", "refined", 5, [-0.2..=0.1, -0.2..=0.5, -0.2..=0.7, -0.3..=0.2]);
}

/// These fronts lie midway between two that are solved, where the moving front blends most.
#[test]
fn the_moving_front_matches_the_solid_models_between_its_solved_states() {
    compare_with_solids("fronts", "refined", 5, [-0.2..=0.1, -0.5..=0.8, -0.9..=1.1, -0.9..=0.5]);
}

#[test]
fn the_refined_model_matches_stubby_blades() {
    compare_with_solids("stubby", "refined", 5, [-0.4..=0.4, -1.6..=0.2, -0.9..=1.5, -2.8..=-0.4]);
}
