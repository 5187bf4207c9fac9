use super::*;
use crate::numerics::{Vector3, assert_near, spaced};
use crate::path::{ClPoint, PathSweep, Phase};
use crate::stock::{Stock, StockDepth};
use crate::tool::{Cutter, ToolPose};

/// A plate whose finished face is blade y = 0, cut along blade +x.
struct Plate<'a> {
    depth_mm: f64,
    earlier_pass: Option<PathSweep<'a>>,
}

impl Stock for Plate<'_> {
    fn depth(&mut self, point: Vector3) -> StockDepth {
        let from_cuts_mm =
            || self.earlier_pass.as_ref().map_or(f64::MAX, |sweep| sweep.clearance(point));
        StockDepth::of(self.depth_mm - point.y, from_cuts_mm)
    }
}

/// The earlier pass lies `beside_mm` to the left of this one.
pub(crate) fn engage_plate(
    cutter: &Cutter,
    lead_deg: f64,
    depth_mm: f64,
    beside_mm: Option<f64>,
) -> Engagement {
    let profile = &cutter.profile;
    let (sin, cos) = lead_deg.to_radians().sin_cos();
    let height = profile.face_radius_mm() * sin + profile.corner_radius_mm * (1.0 - cos);
    let pose = |x: f64, left: f64| {
        ToolPose::along(Vector3::new(x, height, -left), Vector3::new(sin, cos, 0.0))
    };
    let cl_point = |pose: ToolPose| ClPoint {
        pose,
        contact: pose.tip,
        normal: Vector3::y(),
        station: 0.0,
        phase: Phase::Cut,
        beside: None,
    };
    let points: Vec<ClPoint> =
        spaced(-90.0, 90.0, 60).map(|x| cl_point(pose(x, beside_mm.unwrap_or(0.0)))).collect();
    let earlier_pass = beside_mm.map(|_| PathSweep::around(&points, profile, 30, [60.0; 2]));
    let mut plate = Plate { depth_mm, earlier_pass };
    Engagement::find(cutter, &pose(-1.0, 0.0), &pose(1.0, 0.0), &mut plate, depth_mm)
}

/// Forces through a tooth period as (feed, across, normal), and the mean torque in N mm.
fn cut_plate(
    cutter: &Cutter,
    law: &ForceLaw,
    [lead_deg, depth_mm, feed_mm]: [f64; 3],
    beside_mm: Option<f64>,
) -> (Vec<Vector3>, f64) {
    let engagement = engage_plate(cutter, lead_deg, depth_mm, beside_mm);
    let load = CuttingForces::of(&engagement, cutter, law).unwrap();
    let scale = feed_mm.powf(law.exponent);
    let on_plate = |force: &Scaled<Vector3>| {
        let force = engagement.pose.direction_to_part(force.at(scale));
        Vector3::new(force.x, -force.z, force.y)
    };
    (load.force_n.iter().map(on_plate).collect(), load.torque_n_mm.at(scale))
}

fn mean(forces: &[Vector3]) -> Vector3 {
    forces.iter().sum::<Vector3>() / forces.len() as f64
}

/// `tests/data/plate-forces.json` was computed by brute force, by another program.
#[test]
fn plate_forces_match_the_brute_force_reference() {
    let cases: Vec<serde_json::Value> =
        serde_json::from_str(include_str!("../../../tests/data/plate-forces.json")).unwrap();
    for case in cases {
        let value = |key: &str| case[key].as_f64().unwrap();
        let list = |key: &str| serde_json::from_value::<Vec<f64>>(case[key].clone()).unwrap();
        let cutter = Cutter {
            helix_deg: value("helix_deg"),
            ..Cutter::plain(
                value("diameter_mm"),
                value("corner_radius_mm"),
                value("teeth") as usize,
            )
        };
        let chip = Coefficients {
            tangential: value("kt_mpa"),
            radial: value("kr_mpa"),
            axial: value("ka_mpa"),
        };
        let law = ForceLaw { chip, edge: Coefficients::default(), exponent: 1.0 };
        let side = if case["milling"] == "climb" { 1.0 } else { -1.0 };
        let cut = ["lead_deg", "depth_mm", "feed_per_tooth_mm"].map(value);
        let (forces, torque) =
            cut_plate(&cutter, &law, cut, case["stepover_mm"].as_f64().map(|s| s * side));

        let expected = Vector3::from_vec(list("mean_force_n"));
        let mean_error = (mean(&forces) - expected).norm() / expected.norm();
        let normal = || forces.iter().map(|force| force.z);
        let range = [normal().fold(f64::MAX, f64::min), normal().fold(f64::MIN, f64::max)];
        let range_error = (range.iter().zip(list("normal_force_range_n")))
            .map(|(ours, theirs)| (ours - theirs).abs() / expected.norm())
            .fold(0.0, f64::max);
        println!(
            "plate: mean {:.2} %, normal peaks {:.2} % {range:.1?}",
            100.0 * mean_error,
            100.0 * range_error
        );
        assert!(mean_error < 0.00435 && range_error < 0.01015, "{case}");
        assert_near(torque / 1000.0, value("mean_torque_nm"), 0.03);
    }
}

/// Altintas, Manufacturing Automation: in a full slot the mean force across the feed is
/// `N a (Kt f / 4 + Kte / pi)`, and along it `N a (Kr f / 4 + Kre / pi)`.
#[test]
fn a_slot_with_edge_forces_matches_the_closed_form() {
    let chip = Coefficients { tangential: 2000.0, radial: 800.0, axial: 300.0 };
    let edge = Coefficients { tangential: 30.0, radial: 40.0, axial: 2.0 };
    let law = ForceLaw { chip, edge, exponent: 1.0 };
    let (forces, _) = cut_plate(&Cutter::plain(20.0, 0.0, 3), &law, [0.0, 5.0, 0.1], None);
    let pi = std::f64::consts::PI;
    assert_near(mean(&forces).x, 15.0 * (80.0 / 4.0 + 40.0 / pi), 0.005);
    assert_near(mean(&forces).y, -15.0 * (200.0 / 4.0 + 30.0 / pi), 0.005);
    assert_near(mean(&forces).z, 15.0 * (30.0 / pi + 2.0 / 2.0), 0.005);
}

/// The same book: a side cut of width w takes a mean torque of `N a Kt f w / (2 pi)`. Its wall
/// enters the metal between two meridians, wherever those lie.
#[test]
fn a_narrow_side_cut_matches_the_closed_form_at_any_width() {
    let chip = Coefficients { tangential: 2000.0, ..Coefficients::default() };
    let law = ForceLaw { chip, edge: Coefficients::default(), exponent: 1.0 };
    for width_mm in spaced(0.5, 1.5, 40) {
        let cutter = Cutter::plain(16.0, 0.0, 4);
        let (_, torque) = cut_plate(&cutter, &law, [0.0, 2.0, 0.1], Some(width_mm));
        assert_near(torque, 1600.0 * width_mm / std::f64::consts::TAU, 0.025);
    }
}

/// Edge forces alone take a mean torque of `N a R Kte arc / (2 pi)`, where the arc of a side cut of
/// width w is `acos(1 - w / R)`. At one end of that arc the chip is nothing, and the force is not.
#[test]
fn edge_forces_in_a_narrow_side_cut_match_the_closed_form() {
    let edge = Coefficients { tangential: 30.0, ..Coefficients::default() };
    let law = ForceLaw { chip: Coefficients::default(), edge, exponent: 1.0 };
    let mut errors = Vec::new();
    for (teeth, side) in [(3, 1.0), (4, 1.0), (4, -1.0), (7, -1.0)] {
        for width_mm in spaced(0.32, 1.6, 16) {
            let cutter = Cutter::plain(16.0, 0.0, teeth);
            let (_, torque) = cut_plate(&cutter, &law, [0.0, 2.0, 0.1], Some(side * width_mm));
            let share = (1.0 - width_mm / 8.0).acos() / std::f64::consts::TAU;
            errors.push(torque / (teeth as f64 * 2.0 * 8.0 * 30.0 * share) - 1.0);
        }
    }
    errors.sort_by(f64::total_cmp);
    let range = [errors[0], errors[errors.len() - 1]];
    println!("edge forces: {:.2?} %", range.map(|error| 100.0 * error));
    assert!(range.iter().all(|error| error.abs() < 0.025), "{range:?}");
}

/// In a slot, torque = `N a R kc f^p / (2 pi) * integral(sin^p)`, and for p = 0.75 the integral
/// over half a turn is `sqrt(pi) Gamma(7/8) / Gamma(11/8)` = 2.1727.
#[test]
fn a_slot_under_kienzles_law_matches_the_closed_form() {
    let chip = Coefficients { tangential: 800.0, ..Coefficients::default() };
    let law = ForceLaw { chip, edge: Coefficients::default(), exponent: 0.75 };
    let (_, torque) = cut_plate(&Cutter::plain(20.0, 0.0, 3), &law, [0.0, 5.0, 0.1], None);
    assert_near(torque, 150.0 * 800.0 * 0.1f64.powf(0.75) * 2.1727 / std::f64::consts::TAU, 0.005);
}

/// Forces do not depend on the frame. The same cut is made with the feed across the span, as on four
/// axes, and with the whole scene turned about the plate's normal, which tilts the cutter.
#[test]
fn a_tilted_cutter_meets_the_forces_of_the_same_cut_turned() {
    let cutter = Cutter::plain(16.0, 2.0, 4);
    let chip = Coefficients { tangential: 2000.0, radial: 800.0, axial: 300.0 };
    let law = ForceLaw { chip, edge: Coefficients::default(), exponent: 1.0 };
    let mean_force = |turn_deg: f64| {
        let turn = nalgebra::Rotation3::from_axis_angle(&Vector3::y_axis(), turn_deg.to_radians());
        let (sin, cos) = 20f64.to_radians().sin_cos();
        let axis = turn * Vector3::new(sin, cos, 0.0);
        let [from, to] =
            [-1.0, 1.0].map(|x| ToolPose::along(turn * Vector3::new(x, 2.0, 0.0), axis));
        let mut plate = Plate { depth_mm: 1.5, earlier_pass: None };
        let engagement = Engagement::find(&cutter, &from, &to, &mut plate, 1.5);
        let forces = CuttingForces::of(&engagement, &cutter, &law).unwrap().force_n;
        let sum: Vector3 = forces.iter().map(|force| force.at(0.1)).sum();
        turn.inverse() * engagement.pose.direction_to_part(sum / forces.len() as f64)
    };
    let level = mean_force(0.0);
    for turn_deg in [35.0, 90.0, -140.0] {
        assert!((mean_force(turn_deg) - level).norm() < 0.005 * level.norm(), "{turn_deg}");
    }
}
