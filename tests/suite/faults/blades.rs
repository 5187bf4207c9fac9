//! Blade files that are easily misread.

use std::f64::consts::PI;

use crate::harness::*;

pub(super) fn fault(name: &str) -> String {
    project(&format!("tests/data/faults/{name}"))
}

/// The figures are those of the polygon through the file's points, whose flat is at x = 26.
#[test]
#[ignore = "slow: it plans and proves a blade"]
fn a_flat_backed_blade_keeps_its_flat_and_the_path_goes_round_its_corners() {
    let (scratch, job) = (Scratch::new(), fault("flatback.toml"));
    let section = scratch.json(&["sections", &job, "--z", "50"]);
    assert_near(number(&section["chord_mm"]), 40.15, 5e-4);
    assert_near(number(&section["area_mm2"]), 563.3, 1e-3);

    for model in ["model.kind=rod", "model.kind=refined"] {
        let stretch = [model, "operation.from_z_mm=52", "operation.to_z_mm=49"];
        let summary = scratch.json(&with(&["plan", &job, "--out", "out", "--verify"], &stretch));
        assert!(number(&summary["verification"]["deepest_gouge_mm"]) < 0.02, "{summary}");
        let blocks = scratch.blocks("out/blocks.csv");
        assert!(blocks.iter().all(|block| block.get("x_mm") < 26.001));
        for y_mm in [-3.2, 3.2] {
            let gap = |block: &Block| (block.get("x_mm") - 26.0).hypot(block.get("y_mm") - y_mm);
            assert!(blocks.iter().filter(|block| gap(block) < 0.01).count() > 3);
        }
    }
}

/// The files hold an ellipse of 100 by 6 mm, 0.9 rad round the axis on a radius of 200 mm.
#[test]
fn cylindrical_sections_in_a_file_each_are_read_as_their_headings_say() {
    for files in ["cylindrical", "cylindrical/section*.txt"] {
        let facts = Scratch::new().json(&["inspect", &fault(files), "--units", "mm"]);
        assert_near(number(&facts["max_chord_mm"]), 100.0, 1e-4);
        assert_near(number(&facts["root_area_mm2"]), PI * 50.0 * 3.0, 1e-3);
    }
}

/// Twelve files, whose names do not sort as their sections do, of an ellipse of 60 by 8 mm that
/// stands on a radius from 500 to 830 mm.
fn folder(heading: &str, row: impl Fn([f64; 3]) -> String) -> Scratch {
    let scratch = Scratch::new();
    for k in 0..12 {
        let point = |[x, y]: [f64; 2]| row([x, y + 40.0, 500.0 + 30.0 * f64::from(k)]) + "\n";
        let rows: String = ellipse(30.0, 4.0, 48).into_iter().map(point).collect();
        scratch.write(&format!("blade/s{k}.csv"), format!("{heading}\n{rows}"));
    }
    scratch.write("blade/README.txt", "Sections of the third stage\n");
    scratch
}

fn cylindrical([x, y, z]: [f64; 3]) -> [f64; 3] {
    [x, y.atan2(z), y.hypot(z)]
}

#[test]
fn a_folder_of_tables_is_one_blade_whatever_their_columns_and_units() {
    let round = |heading, row: fn([f64; 3]) -> String| folder(heading, |p| row(cylindrical(p)));
    for scratch in [
        folder("", |[x, y, z]| format!("{x},{y},{z}")),
        folder("Z (in);X (in);Y (in)", |[x, y, z]| {
            format!("{};{};{}", z / 25.4, x / 25.4, y / 25.4).replace('.', ",")
        }),
        folder("x,y,z", |[x, y, z]| format!("{} cm,{y}mm,{} m", x / 10.0, z / 1e3)),
        round("# X R * THETA R", |[x, angle, r]| format!("{x} {} {r}", r * angle)),
        round("r,theta [rad],x", |[x, angle, r]| format!("{r},{angle},{x}")),
        round("axial,radial,angle (deg)", |[x, angle, r]| {
            format!("{x},{r},{}", angle.to_degrees())
        }),
    ] {
        println!("{}", &scratch.read("blade/s0.csv")[..60]);
        let facts = scratch.json(&["inspect", "blade"]);
        assert_eq!(facts["sections"], 12);
        assert_near(number(&facts["root_z_mm"]), 500.0, 1e-6);
        assert_near(number(&facts["span_mm"]), 330.0, 1e-6);
        assert_near(number(&facts["root_area_mm2"]), PI * 30.0 * 4.0, 1e-3);
        assert_near(number(&facts["root_centroid_mm"][1]), 40.0, 1e-4);
    }
}

#[test]
fn a_folder_whose_columns_are_in_doubt_is_refused() {
    let round = |heading| folder(heading, |p| cylindrical(p).map(|n| n.to_string()).join(","));
    let mixed = round("x,theta (rad),r");
    mixed.edit("blade/s7.csv", "x,theta (rad),r", "");
    for (scratch, reason) in [
        (round("x,theta,r"), "degrees or in radians"),
        (round("m,theta (rad),r"), "no place along the axis"),
        (mixed, "s7.csv"),
        (folder("x,y", |[x, y, _]| format!("{x},{y}")), "no place along the span"),
    ] {
        scratch.run(&["inspect", "blade"]).assert_refused(&[reason]);
    }
}

/// The centroid of the NACA four-digit form is at 0.418 of the chord, and the stack's axis at 0.25.
#[test]
fn an_airfoil_listed_from_its_nose_is_stacked_where_the_job_says() {
    let section = Scratch::new().json(&["sections", &fault("from-leading-edge.toml"), "--z", "50"]);
    assert_near(number(&section["centroid_mm"][0]), 10.07, 5e-4);
}

/// NACA 0012 on a parabolic camber line. Its thickness law (Abbott and von Doenhoff), integrated by
/// hand, gives an area of 0.082210 and a centroid at 0.42044 of the chord.
#[test]
fn an_airfoil_is_the_same_in_every_layout_and_from_any_start() {
    let station = |k: u32| {
        let x = (1.0 - (PI * f64::from(k) / 40.0).cos()) / 2.0;
        let half =
            0.6 * (0.2969 * x.sqrt() - x * (0.126 + x * (0.3516 - x * (0.2843 - 0.1015 * x))));
        [x, 0.16 * x * (1.0 - x) + half, 0.16 * x * (1.0 - x) - half]
    };
    let sides = |row: fn([f64; 3]) -> String| (0..=40).map(|k| row(station(k)) + "\n").collect();
    let from = |start: u32, row: fn(u32, f64, f64) -> String| {
        let point = |k: u32| {
            let place = (start + k) % 81;
            let [x, upper, lower] = station(place.abs_diff(40));
            row(k + 1, x, if place < 40 { upper } else { lower }) + "\n"
        };
        (0..81).map(point).collect::<String>()
    };
    let scratch = Scratch::new();
    let sections = "[{ z_mm = 0, chord_mm = 60 }, { z_mm = 100, chord_mm = 60 }]";
    scratch.write(
        "job.toml",
        format!("blade = {{ file = 'foil', stack_at = 0.25, section = {sections} }}"),
    );
    for (heading, rows) in [
        ("", from(40, |_, x, y| format!("{x} {y}"))),
        ("", from(17, |_, x, y| format!("{x} {y}"))),
        ("NACA 4412", from(0, |_, x, y| format!("{x} {y} 0"))),
        ("x,y,z", from(40, |_, x, y| format!("{} mm,{} mm,0", 50.0 * x, 50.0 * y))),
        ("y,x", from(0, |_, x, y| format!("{y},{x}"))),
        ("z,y,x,remark", from(0, |_, x, y| format!("0,{y},{x},checked"))),
        ("E205 10.48", from(0, |_, x, y| format!("{x} {y}"))),
        ("", from(0, |k, x, y| format!("{k},{x},{y}"))),
        ("", sides(|[x, upper, lower]| format!("{x} {upper} {lower}"))),
        ("yl;yu;x", sides(|[x, upper, lower]| format!("{lower};{upper};{x}").replace('.', ","))),
        ("xu yu xl yl", sides(|[x, upper, lower]| format!("{x} {upper} {x} {lower}"))),
    ] {
        println!("{heading}\n{}", &rows[..80]);
        scratch.write("foil", format!("{heading}\n{rows}"));
        let section = scratch.json(&["sections", "--z", "50"]);
        assert_near(number(&section["area_mm2"]), 0.082_210 * 3600.0, 1e-3);
        assert_near(number(&section["centroid_mm"][0]), (0.420_44 - 0.25) * 60.0, 1e-3);
        assert_near(
            number(&scratch.json(&["inspect", "foil"])["trailing_edge_gap"]),
            0.00252,
            1e-3,
        );
    }
    let camber = sides(|[x, up, low]| format!("{x},{},{}", (up + low) / 2.0, up - low));
    let round = from(0, |_, x, y| format!("{x} {y}"));
    for (text, reason) in [
        (format!("x,camber,thickness\n{camber}"), "camber line"),
        (sides(|[x, upper, _]| format!("{x} {upper}")), "one side"),
        (round.replacen("1 ", "#REF! ", 1), "foil:1"),
        (round + "NaN -0.001\n", "foil:82"),
    ] {
        scratch.write("foil", text);
        scratch.run(&["sections", "--z", "50"]).assert_refused(&[reason]);
    }
}

/// The sections are not quite planar, so the first column rises all along, as an airfoil's x does.
#[test]
fn a_blade_with_its_span_first_is_not_taken_for_an_airfoil_s_two_sides() {
    let section = |k: u32| {
        let points = ellipse(3.0, 20.0, 40).into_iter();
        points.map(move |[y, z]| format!("{} {y} {z}\n", 100.0 * f64::from(k) + 0.01 * z))
    };
    let rows = |k| section(k).collect::<String>() + "\n";
    let scratch = Scratch::new();
    scratch.write("blade.txt", (0..4).map(rows).collect::<String>());
    assert_eq!(scratch.json(&["inspect", "blade.txt"])["sections"], 4);
}

/// The mesh is a bar 200 mm long with a chord of 60, and a line end follows its 160 facets.
#[test]
fn a_binary_mesh_is_read_by_its_count_of_facets() {
    let (scratch, mesh) = (Scratch::new(), std::fs::read(fault("padded.stl")).unwrap());
    let inspect = ["inspect", "mesh.stl", "--units", "mm"];
    for (more, warnings) in [(&[][..], 0), (&[0; 500], 0), (&[7; 120], 1)] {
        scratch.write("mesh.stl", [&mesh, more].concat());
        let facts = scratch.json(&inspect);
        assert_near(number(&facts["span_mm"]), 200.0, 1e-6);
        assert_near(number(&facts["max_chord_mm"]), 60.0, 1e-4);
        assert_eq!(facts["warnings"].as_array().unwrap().len(), warnings);
    }
    scratch.write("mesh.stl", &mesh[..mesh.len() - 70]);
    scratch.run(&inspect).assert_refused(&["158 of 160 facets"]);
}

/// Fedoseev and Malyshev (2011) give 22.4 N/µm and 1.67 s for the sample's cycle.
#[test]
fn a_log_may_have_the_unit_typed_in_each_cell() {
    let log = std::fs::read_to_string(project("samples/grind-cycle.csv")).unwrap();
    let units = [(1.0, ""), (1e-3, " kN"), (1.0, "N"), (1e3, " W"), (1.0, " µm")];
    let units = [&units[..], &[(0.06, " mm/min"), (1.0, " um/s"), (1e-3, "mm")]].concat();
    let typed = |row: &str| {
        let cell = |(cell, (factor, unit)): (&str, &(f64, &str))| {
            format!("{}{unit}", cell.parse::<f64>().unwrap() * factor)
        };
        row.split(',').zip(&units).map(cell).collect::<Vec<_>>().join(",") + "\n"
    };
    let rows: String = log.lines().skip(2).map(typed).collect();
    let (scratch, fit) = (Scratch::new(), ["grind", "fit", "log.csv"]);
    let heading = "revolution,normal,tangential,power,depth,infeed,removal,deflection";
    scratch.write("log.csv", format!("{heading}\n{rows}"));
    let found = scratch.json(&fit);
    assert_near(number(&found["stiffness_n_um"]), 22.4, 0.01);
    assert_near(number(&found["time_constant_s"]), 1.67, 0.01);

    scratch.edit("log.csv", " kN", " mm");
    scratch.run(&fit).assert_refused(&["does not fit", "log.csv:2"]);
    scratch.write("log.csv", format!("{heading}\n{}", rows.replacen(" kN", "", 1)));
    scratch.run(&fit).assert_refused(&["has no unit", "log.csv:2"]);
}
