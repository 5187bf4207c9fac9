//! Other people's STEP and IGES files and the reference parts, against OpenCASCADE, gmsh, and a
//! checker of programs that shares no code with the planner.

use std::process::Command;

use serde_json::Value;

use super::shared;
use crate::harness::*;
use crate::parts::{TOOL, with_part_job};

/// File, OpenCASCADE's area and volume, blades, and the fillets' radius as it was drawn.
const PARTS: [(&str, f64, f64, f64, f64); 3] = [
    ("cb110.step", 26237.0, 88007.0, 1.0, 3.0),
    ("st240.step", 62115.0, 266870.0, 1.0, 4.0),
    ("blisk17.step.gz", 137869.0, 900299.0, 17.0, 2.5),
];

#[test]
#[ignore = "needs ../shared"]
fn each_file_has_opencascade_s_area_and_volume_and_its_count_of_blades() {
    for (name, theirs) in read_json(shared("outside/cad/opencascade.json")).as_object().unwrap() {
        let ours = Scratch::new().json(&[
            "inspect",
            &shared(&format!("outside/cad/{}", theirs["file"].as_str().unwrap())),
        ]);
        assert_eq!(
            (&ours["blades"], &ours["closed"]),
            (&theirs["blades"], &theirs["closed"]),
            "{name}"
        );
        let keys = ["area_mm2", "volume_mm3", "fillet_radius_mm"]
            .into_iter()
            .filter(|key| theirs[key].is_number());
        let errors: Vec<f64> =
            keys.map(|key| assert_near(number(&ours[key]), number(&theirs[key]), 1e-3)).collect();
        println!("{name}: {errors:+.3?} %");
        if let Some(axis) = theirs["rotation_axis"].as_str().filter(|_| theirs["blades"] != 1) {
            assert_eq!(number(&ours["wheel_axis"]["XYZ".find(axis).unwrap()]), 1.0, "{name}");
        }
    }
}

/// The share of a part's listed points that get their feature, and the farthest from the surface.
fn check_points(scratch: &Scratch, file: &str, part: &str) -> (Value, f64) {
    let table = shared(&format!("reference/parts/{}.points.csv", part.split('.').next().unwrap()));
    let found = scratch.json(&["inspect", file, "--units", "mm", "--points", &table]);
    let rows = std::fs::read_to_string(table).unwrap();
    let is_right = |(row, point): (&str, &Value)| {
        let ours = point["feature"].as_str().unwrap();
        match row.rsplit(',').next().unwrap() {
            "hub" => ["hub", "shroud"].contains(&ours),
            // Of a wheel's blades, the table names only the first.
            "other" => {
                ["tip", "root", "other"].contains(&ours) || point["blade"].as_u64() > Some(1)
            }
            theirs => ours == theirs && point["blade"] == 1,
        }
    };
    let verdicts: Vec<bool> =
        rows.lines().skip(1).zip(found["points"].as_array().unwrap()).map(is_right).collect();
    let share = verdicts.iter().filter(|&&it| it).count() as f64 / verdicts.len() as f64;
    println!("{file}: {:.2} % right, farthest {} mm", 100.0 * share, found["farthest_point_mm"]);
    (found, share)
}

fn rewrite(scratch: &Scratch, part: &str, [target, unit, degrees]: [&str; 3]) {
    let (script, source) =
        (project("tests/suite/outside/rewrite.py"), shared(&format!("reference/parts/{part}")));
    output_of(
        Command::new("python3")
            .args(["-B", &script, &source, target, unit, degrees])
            .current_dir(scratch.path("")),
    );
}

#[test]
#[ignore = "needs ../shared and gmsh"]
fn the_reference_parts_hold_their_points_and_are_the_same_when_written_again() {
    for (part, area_mm2, volume_mm3, blades, radius_mm) in PARTS {
        let scratch = Scratch::new();
        let (first, share) =
            check_points(&scratch, &shared(&format!("reference/parts/{part}")), part);
        assert!(share == 1.0 && number(&first["farthest_point_mm"]) <= 1e-4);
        // gmsh takes long over the blisk, which is written once.
        let ways = [["moved.iges", "cm", "200"], ["moved.step", "m", "120"]];
        for way in ways.into_iter().take(if blades > 1.0 { 1 } else { 2 }) {
            rewrite(&scratch, part, way);
            for found in [&first, &scratch.json(&["inspect", way[0]])] {
                assert_near(number(&found["area_mm2"]), area_mm2, 1e-4);
                assert_near(number(&found["volume_mm3"]), volume_mm3, 1e-4);
                assert_eq!(
                    [number(&found["blades"]), number(&found["fillet_radius_mm"])],
                    [blades, radius_mm]
                );
                for key in ["span_mm", "max_chord_mm", "tip_area_mm2"] {
                    assert_near(number(&found[key]), number(&first[key]), 5e-4);
                }
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared and gmsh"]
fn a_mesh_of_a_whole_part_gets_the_same_features() {
    let (scratch, (part, .., radius_mm)) = (Scratch::new(), PARTS[0]);
    rewrite(&scratch, part, ["part.stl", "mm", "0"]);
    let (found, share) = check_points(&scratch, "part.stl", part);
    assert!(share >= 0.98);
    assert_near(number(&found["fillet_radius_mm"]), radius_mm, 0.03);
}

#[test]
#[ignore = "needs ../shared, rs274, numpy and scipy"]
fn the_reference_blade_s_program_gouges_none_of_its_points() {
    let scratch = with_part_job();
    let planned = scratch.plan("job.toml", &[]);
    assert_eq!(scratch.json(&["verify", "job.toml", "out/job.ngc"])["limits_met"], true);
    let checked = format!(
        "[blade]\nfile = '{}'\n[setup]\npart_to_work = [[0, 0, 1, 0], [1, 0, 0, 0], [0, 1, 0, 0]]\n\
         [[machine.rotary]]\nname = 'A'\non = 'table'\ndirection = [1, 0, 0]\nthrough_mm = [0, 0, 0]\n\
         [[tools]]\nnumber = 1\n{TOOL}",
        shared("reference/parts/cb110.step"),
    );
    scratch.write("checked.toml", checked);
    let mut checker = Command::new("python3");
    checker.args(["-B", &shared("tools/check_part_program.py"), "checked.toml", "out/job.ngc"]);
    let found: Value = serde_json::from_str(&output_of(
        checker.current_dir(scratch.path("")).env("HOME", scratch.path("")),
    ))
    .unwrap();
    println!("{found}");
    assert!(
        number(&found["deepest_gouge_mm"]) <= 0.01
            && number(&found["least_shank_or_holder_clearance_mm"]) > 1.0
    );
    assert_near(number(&found["feed_time_s"]), planned.figure("cycle_time_s"), 0.02);
}

#[test]
#[ignore = "needs ../shared"]
fn a_blade_on_its_hub_plans_alike_from_step_and_from_iges() {
    let times_s = ["tblade-wedge/tblade-wedge.step", "tblade-wedge-igs/tblade-wedge-igs.iges"].map(|file| {
        let (scratch, file) = (with_part_job(), format!("blade.file={}", shared(&format!("outside/cad/{file}"))));
        let settings = [&file, "support.0.box_mm=[[-9, -50, 0], [80, 50, 30]]", "setup.rotary_axis_mm=[35, 0]"];
        let planned = scratch.plan("job.toml", &settings);
        assert_eq!(scratch.json(&with(&["verify", "job.toml", "out/job.ngc"], &settings))["limits_met"], true);
        planned.figure("cycle_time_s")
    });
    assert_near(times_s[0], times_s[1], 0.005);
}

#[test]
#[ignore = "needs ../shared"]
fn an_impeller_has_modes_but_no_four_axis_plan() {
    let (scratch, file) = (
        with_part_job(),
        format!("blade.file={}", shared("outside/cad/ventilator/ventilator.stp")),
    );
    let settings = [&file, "support=[{kind = 'clamp', radius_mm = 8}]"];
    scratch.try_plan("job.toml", &settings).assert_refused(&["radial impeller"]);
    // A disc of 13 equal sectors tilts alike both ways.
    let hertz = numbers(
        &scratch.json(&with(&["modes", "job.toml", "--count", "2"], &settings))["frequencies_hz"],
    );
    assert_near(hertz[0], hertz[1], 0.01);
}
