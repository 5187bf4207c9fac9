use std::f64::consts::PI;

use super::*;
use crate::numerics::{assert_near, spaced};
use crate::part::shapes::{bar, ellipse, placed, rectangle};

/// How far a point is outside the ellipse 30 x 4 turned by `angle`, to first order.
fn off_ellipse(point: Vector3, angle: f64) -> f64 {
    let local = nalgebra::Rotation2::new(-angle) * point.xy();
    let level = (local.x / 30.0).powi(2) + (local.y / 4.0).powi(2) - 1.0;
    level / (2.0 * (local.x / 900.0).hypot(local.y / 16.0))
}

#[test]
fn sections_on_cones_with_any_start_direction_and_count_give_the_true_surface() {
    let twist_rate = 0.004;
    let sections: Vec<Vec<Vector3>> = [3, 0, 5, 1, 6, 2, 4]
        .into_iter()
        .map(|k: usize| {
            let mut flat = ellipse(30.0, 4.0, 150 + 17 * k);
            flat.rotate_left(23 * k);
            if k % 2 == 1 {
                flat.reverse();
            }
            let on_cone = |point: &Vector2| {
                let z = 30.0 * k as f64 + 0.2 * point.x;
                placed(&[*point], twist_rate * z, z)[0]
            };
            flat.iter().map(on_cone).collect()
        })
        .collect();
    let blade = Loft::from_sections(&sections, 0.0).unwrap();
    assert!((blade.span_mm()[0] - 6.0).abs() < 0.01 && (blade.span_mm()[1] - 174.0).abs() < 0.01);
    for z in spaced(6.1, 173.9, 17) {
        assert_near(blade.twist_rate(z), twist_rate, 0.02);
        for surface in blade.contour(z, 1024) {
            assert!(off_ellipse(surface.point, twist_rate * z).abs() < 0.003);
            // A small step along the normal, spanwise part included, must leave at full rate.
            let out = surface.point + 1e-3 * surface.normal;
            let gain =
                off_ellipse(out, twist_rate * out.z) - off_ellipse(surface.point, twist_rate * z);
            assert_near(gain * surface.normal.xy().norm(), 1e-3, 0.005);
        }
    }
}

#[test]
fn corners_stay_sharp_and_offsets_round_them() {
    let blade = bar(&rectangle(50.0, 10.0), 100.0, 0.5);
    assert_near(polygon::area(&blade.section(37.0, 0.0)), 500.0, 1e-4);
    // Steiner: area + perimeter d + pi d^2.
    assert_near(polygon::area(&blade.section(37.0, 2.0)), 500.0 + 240.0 + 4.0 * PI, 2e-4);
}

#[test]
fn a_step_in_thickness_does_not_overshoot_even_under_twist() {
    let steps = [(0.0, 8.0), (40.0, 8.0), (80.0, 8.0), (84.0, 3.0), (130.0, 3.0), (200.0, 3.0)];
    for (twist_rate, slack) in [(0.0, 1.002), (0.002, 1.01)] {
        let sections = steps.map(|(z, half)| placed(&ellipse(30.0, half, 120), twist_rate * z, z));
        let blade = Loft::from_sections(&sections, 0.0).unwrap();
        for z in spaced(0.0, 200.0, 100) {
            let half = polygon::area(&blade.section(z, 0.0)) / (30.0 * PI);
            assert!((3.0 / slack..8.0 * slack).contains(&half), "{half} at z = {z}");
        }
    }
}

#[test]
fn faults_name_their_section() {
    let good = |z| placed(&ellipse(30.0, 4.0, 40), 0.0, z);
    let mut crossed = good(10.0);
    crossed.swap(10, 30);
    let fault = |sections: &[Vec<Vector3>]| Loft::from_sections(sections, 0.0).unwrap_err();
    assert!(matches!(fault(&[good(0.0)]), LoftFault::TooFewSections));
    assert!(matches!(fault(&[good(0.0), crossed]), LoftFault::SelfCrossing { section: 1, .. }));
    assert!(matches!(fault(&[good(5.0), good(5.0)]), LoftFault::SectionsMeet { .. }));
    assert!(matches!(fault(&[vec![Vector3::x(); 9], good(5.0)]), LoftFault::NoArea { section: 0 }));
}

/// The farthest that the section at `z` and a finely drawn polygon lie from each other.
fn misfit_mm(blade: &Loft, z: f64, exact: &[Vector2]) -> f64 {
    let farthest = |points: &[Vector2], from: &[Vector2]| {
        let gap = |point: &Vector2| {
            let to_side = |(a, b): (Vector2, Vector2)| {
                let share = ((point - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0);
                (point - a.lerp(&b, share)).norm()
            };
            polygon::sides(from).map(to_side).fold(f64::MAX, f64::min)
        };
        points.iter().map(gap).fold(0.0, f64::max)
    };
    let section = blade.section(z, 0.0);
    farthest(&section, exact).max(farthest(exact, &section))
}

fn prism(section: &[Vector2]) -> Loft {
    Loft::from_sections(&[0.0, 100.0].map(|z| placed(section, 0.0, z)), 0.0).unwrap()
}

/// The ellipse 20 x 12, cut off by a flat between the parameters `-cut` and `cut`.
fn flatback(cut: f64, sides: usize) -> Vec<Vector2> {
    let point = |angle: f64| Vector2::new(20.0 * angle.cos(), 12.0 * angle.sin());
    let crowded = |share: f64| point(PI - (PI - cut) * (PI * share).cos());
    spaced(0.0, 1.0, sides).map(crowded).collect()
}

#[test]
fn a_flat_edge_stays_flat_whatever_its_corners_and_its_count_of_points() {
    // Each flank is a circular arc that meets the flat at `corner_deg`.
    for (corner_deg, sides, points_on_flat) in
        [(70.0, 40, 0), (55.0, 40, 0), (45.0, 8, 0), (60.0, 6, 0), (60.0, 30, 1), (50.0, 9, 4)]
    {
        let section = |sides: usize| {
            let start = (90.0f64 - corner_deg).to_radians();
            let reach = 20.0 / start.sin();
            let end = -(start.cos() - 2.0 / reach).acos();
            let upper = spaced(start, end, sides).map(|angle| {
                Vector2::new(angle.sin(), angle.cos() - start.cos()) * reach + 2.0 * Vector2::y()
            });
            let upper: Vec<Vector2> = upper.collect();
            let lower = upper[..sides].iter().rev().map(|point| Vector2::new(point.x, -point.y));
            let flat = spaced(-2.0, 2.0, points_on_flat + 1).skip(1).take(points_on_flat);
            let flat = flat.map(|y| Vector2::new(20.0, y));
            upper.iter().copied().chain(lower).chain(flat).collect::<Vec<_>>()
        };
        let blade = prism(&section(sides));
        let reach = blade.section(50.0, 0.0).iter().map(|point| point.x).fold(0.0, f64::max);
        assert_near(reach, 20.0, 1e-9);
        let misfit = misfit_mm(&blade, 50.0, &section(300));
        assert!(misfit < 0.02, "{corner_deg} degrees, {sides} sides: {misfit} mm");
    }
}

#[test]
fn chamfers_shoulders_and_steps_stay_as_drawn() {
    let mirrored = |upper: &[(f64, f64)], pieces: usize| {
        let lower = upper.iter().rev().filter(|point| point.1 > 0.0).map(|&(x, y)| (x, -y));
        let corners: Vec<_> =
            upper.iter().copied().chain(lower).map(|(x, y)| Vector2::new(x, y)).collect();
        let divided = |(a, b): (Vector2, Vector2)| {
            let pieces = if (b - a).norm() > 8.0 { pieces } else { 1 };
            spaced(0.0, 1.0, pieces).take(pieces).map(move |share| a.lerp(&b, share))
        };
        polygon::sides(&corners).flat_map(divided).collect::<Vec<_>>()
    };
    for (name, section) in [
        ("chamfers", mirrored(&[(20.0, 2.0), (19.0, 3.0), (-19.0, 3.0), (-20.0, 2.0)], 5)),
        ("double wedge", mirrored(&[(20.0, 0.0), (3.0, 1.2), (-20.0, 0.0)], 6)),
        ("hexagon", mirrored(&[(20.0, 0.0), (8.0, 2.0), (-8.0, 2.0), (-20.0, 0.0)], 1)),
        ("step", mirrored(&[(20.0, 2.0), (1.0, 2.0), (0.0, 3.0), (-20.0, 3.0)], 4)),
    ] {
        let misfit = misfit_mm(&prism(&section), 50.0, &section);
        assert!(misfit < 1e-3, "{name}: {misfit} mm");
    }
}

#[test]
fn a_flat_between_fillets_needs_only_its_two_ends() {
    let rounded = |steps: usize| {
        let quarter = |(k, centre): (usize, Vector2)| {
            let angles = spaced(k as f64 * PI / 2.0, (k + 1) as f64 * PI / 2.0, steps);
            angles.map(move |angle| centre + Vector2::new(angle.cos(), angle.sin()))
        };
        rectangle(38.0, 5.0).into_iter().enumerate().flat_map(quarter).collect::<Vec<_>>()
    };
    let misfit = misfit_mm(&prism(&rounded(6)), 50.0, &rounded(90));
    assert!(misfit < 2e-3, "{misfit} mm");
}

/// Sections that differ by a stretch along y have straight lines between like points.
#[test]
fn the_corners_of_a_flat_that_narrows_stay_sharp_between_the_sections() {
    let section = |thinning: f64, sides: usize| -> Vec<Vector2> {
        flatback(0.9, sides).iter().map(|p| Vector2::new(p.x, p.y * thinning)).collect()
    };
    let ends = [(0.6, 0.0), (0.2, 100.0)].map(|(share, z)| placed(&section(share, 80), 0.0, z));
    let (blade, middle) = (Loft::from_sections(&ends, 0.0).unwrap(), section(0.4, 2));
    for corner in [middle[0], middle[2]] {
        let gaps = blade.section(50.0, 0.0).into_iter().map(|point| (point - corner).norm());
        assert!(gaps.fold(f64::MAX, f64::min) < 1e-6);
    }
}

#[test]
fn a_gap_in_a_flank_and_a_coarse_round_edge_are_no_corners() {
    let exact = ellipse(20.0, 12.0, 720);
    let mut gapped = ellipse(20.0, 12.0, 360);
    gapped.drain(70..110);
    // With no point on the edge itself, its two nearest could pass for the ends of a flat.
    let astride: Vec<Vector2> = ellipse(20.0, 3.0, 64).into_iter().skip(1).step_by(2).collect();
    assert!(misfit_mm(&prism(&gapped), 50.0, &exact) < 0.03);
    assert!(misfit_mm(&prism(&astride), 50.0, &ellipse(20.0, 3.0, 720)) < 0.04);
}
