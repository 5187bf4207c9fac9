//! The solid model against CalculiX's ten-node tetrahedra, on the path that `deflect --blank` and
//! `modes --blank` take. `cargo test whole_parts -- --include-ignored --nocapture` prints the errors.

use std::path::Path;

use serde_json::Value;

use crate::job::Job;
use crate::numerics::Vector3;
use crate::pipeline::Structure;
use crate::stock::StockState;
use crate::structure::MovingFront;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

fn structure_of(job: &str) -> Structure {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("job.toml"), job).unwrap();
    let job = Job::load(folder.path().join("job.toml")).unwrap();
    Structure::of(&job.clamping().unwrap(), job.origins()).unwrap()
}

/// Asserts the errors in compliance and in frequency, as shares. A compliance below 0.0003 mm/N
/// counts as that much, so 5 % of it is 0.000015 mm/N.
fn assert_matches(case: &str, part: &str, [compliance_share, frequency_share]: [f64; 2]) {
    let listed: Value =
        serde_json::from_slice(&std::fs::read(Path::new(PROJECT).join(case)).unwrap()).unwrap();
    let line = |key: &str, from: &str| {
        listed.get(from).map_or(String::new(), |it| format!("{key} = {it}\n"))
    };
    let material: String = listed["material"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(key, it)| format!("{key} = {it}\n"))
        .collect();
    let text = format!(
        "[blade]\nfile = '{PROJECT}/{part}'\n[material]\n{material}[stock]\n{}[[support]]\nkind = 'clamp'\n{}{}",
        line("box_mm", "stock_box_mm"),
        line("box_mm", "clamp_box_mm"),
        line("radius_mm", "clamp_radius_mm"),
    );
    let structure = structure_of(&text);
    let body = structure.flexibility.at(StockState::BLANK).unwrap();
    let error = |point: &Value| {
        let [at, normal] =
            ["at_mm", "normal"].map(|key| Vector3::from_fn(|k, _| point[key][k].as_f64().unwrap()));
        let theirs = point["compliance_mm_n"].as_f64().unwrap();
        ((body.compliance(at, at) * normal).dot(&normal) - theirs) / theirs.max(3e-4)
    };
    let compliances: Vec<f64> = listed["points"].as_array().unwrap().iter().map(error).collect();
    let mut frequencies = Vec::new();
    if let Some(theirs) = listed["frequencies_hz"].as_array() {
        let ours = body.modes(theirs.len()).unwrap();
        frequencies.extend(
            ours.iter().zip(theirs).map(|(it, hz)| it.frequency_hz / hz.as_f64().unwrap() - 1.0),
        );
    }
    println!("{case}: compliance {compliances:+.3?}, frequencies {frequencies:+.3?}");
    assert!(compliances.iter().all(|error| error.abs() <= compliance_share));
    assert!(frequencies.iter().all(|error| error.abs() <= frequency_share));
}

#[test]
fn a_blade_in_its_bar_matches_calculix() {
    assert_matches(
        "tests/data/parts/cb110-high-band.json",
        "tests/data/parts/cb110.step.gz",
        [0.02, 0.005],
    );
}

/// The root's necks lie between slanting faces, and the second mode rocks on them.
#[test]
#[ignore = "slow: its root needs many cells"]
fn a_blade_on_a_fir_tree_matches_calculix() {
    assert_matches(
        "tests/data/parts/fir90-band.json",
        "tests/data/parts/fir90.step.gz",
        [0.02, 0.03],
    );
}

#[test]
#[ignore = "needs ../shared"]
fn every_reference_case_matches_calculix() {
    for (folder, case, part, shares) in [
        ("../shared/reference/solid-parts", "cb110-finished", "cb110.step", [0.03, 0.01]),
        ("../shared/reference/solid-parts", "cb110-band", "cb110.step", [0.025, 0.01]),
        ("../shared/reference/solid-parts", "cb110-one-side", "cb110.step", [0.025, 0.015]),
        ("../shared/reference/solid-parts", "cb110-band-on-its-neck", "cb110.step", [0.025, 0.025]),
        ("../shared/reference/solid-parts", "blisk17-finished", "blisk17.step.gz", [0.035, 0.0]),
        ("tests/data/parts", "cb110-low-band", "cb110.step", [0.02, 0.005]),
        ("tests/data/parts", "st240-finished", "st240.step", [0.02, 0.015]),
    ] {
        assert_matches(
            &format!("{folder}/{case}.json"),
            &format!("../shared/reference/parts/{part}"),
            shares,
        );
    }
}

/// A plan solves the solid at a few fronts, and blends between them. Here the front is midway.
#[test]
#[ignore = "slow: it solves the solid nine times"]
fn a_plan_s_blend_of_states_matches_the_state_itself() {
    let Structure { workpiece, flexibility, .. } = structure_of(&format!(
        "[blade]\nfile = '{PROJECT}/tests/data/parts/cb110.step.gz'\n[material]\nprofile = 'ti-6al-4v'\n\
         [stock]\nallowance_mm = 1.5\n[[support]]\nkind = 'clamp'"
    ));
    let (mut moving, fronts) =
        (MovingFront::new(&*workpiece.blade, &*flexibility), flexibility.fronts());
    let mut errors = Vec::new();
    for below in [1, 6, fronts.len() - 2] {
        let state =
            StockState { front_z_mm: (fronts[below] + fronts[below + 1]) / 2.0, tip_first: true };
        let body = flexibility.at(state).unwrap();
        for station in [0.05, 0.25, 0.45, 0.75] {
            let at = workpiece.blade.surface(station, state.front_z_mm + 3.0);
            let direct = body.displacement(at.point, at.point, at.normal).dot(&at.normal);
            let blended =
                moving.displacement(state, at.point, at.point, at.normal).unwrap().dot(&at.normal);
            errors.push((blended - direct) / direct.max(3e-4));
        }
    }
    println!("blended less direct: {errors:+.3?}");
    assert!(errors.iter().all(|error| error.abs() < 0.015));
}
