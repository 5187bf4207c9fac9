//! Bare meshes, built here, whose features are known from how they were built.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Feature, NoBlade, Overrules, find};
use crate::mesh::{Mesh, shapes};
use crate::numerics::{Bounds, Transform, Vector2, Vector3, assert_near, polygon, spaced};
use crate::part::Part;
use crate::part::shapes::{ellipse, placed, skinned};

/// An ellipse 40 by 6, grown by a margin.
fn section(margin_mm: f64) -> Vec<Vector2> {
    let grown = |it: Vector2| it + Vector2::new(it.x / 400.0, it.y / 9.0).normalize() * margin_mm;
    ellipse(20.0, 3.0, 120).into_iter().map(grown).collect()
}

/// An airfoil up to z = 80, with a fillet of 4 mm, on a platform 15 mm thick.
fn blade() -> Mesh {
    let platform = [(14.0, -15.0), (14.0, 0.0), (6.0, 0.0)]
        .map(|(margin, z)| placed(&section(margin), 0.0, z));
    let fillet = spaced(0.0, FRAC_PI_2, 12)
        .map(|it| placed(&section(4.0 - 4.0 * it.sin()), 0.0, 4.0 - 4.0 * it.cos()));
    let airfoil = spaced(5.0, 80.0, 25).map(|z| placed(&section(0.0), 0.004 * (z - 5.0), z));
    skinned(&platform.into_iter().chain(fillet).chain(airfoil).collect::<Vec<_>>())
}

#[test]
fn a_blade_s_features_are_found_however_it_is_placed() {
    let perimeter_mm = polygon::perimeter(&section(0.0));
    for (axis, angle) in
        [(Vector3::x(), 0.0), (Vector3::y(), PI), (Vector3::new(0.6, 0.0, 0.8), 2.0)]
    {
        let (mut mesh, turn) = (blade(), Transform::rotation(Vector3::zeros(), axis, angle));
        mesh.place(&turn);
        let solid = find(mesh, None, &Overrules::default()).unwrap();
        assert!(((solid.placement * turn).point(Vector3::z()) - Vector3::z()).norm() < 1e-6);
        assert_eq!((solid.blades.len(), solid.sectors, solid.fillet_radii_mm[1]), (1, None, None));
        assert_near(solid.fillet_radii_mm[0].unwrap(), 4.0, 0.03);
        let area = |feature| solid.mesh().area_of(solid.triangles_of(feature));
        assert_near(area(Feature::Airfoil), 76.0 * perimeter_mm, 0.02);
        assert_near(area(Feature::Tip), 60.0 * PI, 0.01);
        // By Steiner's formula, the band between two margins.
        assert_near(area(Feature::Hub), 10.0 * perimeter_mm + PI * (196.0 - 16.0), 0.03);
        let [root, tip] = solid.lofted(None).unwrap().loft.span_mm();
        assert!((3.4..5.1).contains(&root) && (tip - 80.0).abs() < 1e-6, "{root} {tip}");
    }
}

/// A twisted, tapering airfoil from z = 0 to 90, whose camber line rises by `camber_mm`.
fn bare(half_thickness_mm: f64, camber_mm: f64) -> Mesh {
    let ring = |z: f64| {
        let bent = |it: Vector2| it + Vector2::y() * camber_mm * (1.0 - it.x * it.x / 400.0);
        let section = ellipse(20.0, half_thickness_mm * (1.0 - z / 400.0), 120);
        placed(&section.into_iter().map(bent).collect::<Vec<_>>(), 0.005 * z, z)
    };
    skinned(&spaced(0.0, 90.0, 20).map(ring).collect::<Vec<_>>())
}

/// The second is an impulse blade, nearly half as thick as it is wide.
#[test]
fn a_bare_airfoil_s_span_is_neither_its_chord_nor_a_nearby_axis_of_the_file() {
    for (half_thickness_mm, camber_mm, angle) in
        [(2.0, 4.0, 0.0), (9.0, 10.0, 2.0), (2.0, 4.0, 0.3)]
    {
        let turn = Transform::rotation(Vector3::zeros(), Vector3::new(0.6, 0.8, 0.0), angle);
        let mut mesh = bare(half_thickness_mm, camber_mm);
        mesh.place(&turn);
        let solid = find(mesh, None, &Overrules::default()).unwrap();
        assert!(((solid.placement * turn).point(Vector3::z()) - Vector3::z()).norm() < 1e-6);
        assert_near(solid.lofted(None).unwrap().loft.length_mm(), 90.0, 1e-6);
    }
}

#[test]
fn a_segment_has_a_blade_for_each_vane_and_the_middle_one_is_first() {
    let mut segment = Mesh::default();
    for y in [-30.0, 0.0, 30.0] {
        let mut vane = bare(2.0, 4.0);
        vane.place(&Transform { shift: Vector3::y() * y, ..Transform::identity() });
        segment.append(&vane);
    }
    let solid = find(segment, None, &Overrules::default()).unwrap();
    assert_eq!((solid.blades.len(), solid.sectors), (3, None));
    // The centroid of an ellipse that is bent by a parabola rises by three quarters of it.
    let root = solid.lofted(None).unwrap().loft.section(0.0, 0.0);
    assert_near(polygon::centroid(&root).y, 3.0, 0.01);
}

/// The cut runs from one end of the usable span to the other, so it must not close over the gap.
#[test]
fn a_gap_in_the_airfoil_ends_its_usable_span() {
    let mut solid = find(bare(2.0, 4.0), None, &Overrules::default()).unwrap();
    let mesh = solid.tree.mesh.clone();
    let is_missing = |it: usize| (63.0..67.5).contains(&mesh.centroid(it).z) && it % 240 < 10;
    solid.blades[0].retain(|&it| !is_missing(it));
    let [root, tip] = solid.lofted(None).unwrap().loft.span_mm();
    assert!(root.abs() < 1e-6 && (62.5..=63.0).contains(&tip), "{root} {tip}");
}

#[test]
fn a_job_overrules_what_is_found() {
    let features = vec![(Vector3::new(0.0, 0.0, 80.0), Feature::Other)];
    let solid = find(blade(), None, &Overrules { features, ..Overrules::default() }).unwrap();
    assert_eq!(solid.triangles_of(Feature::Tip).count(), 0);
    let solid =
        find(blade(), None, &Overrules { fillet_radius_mm: Some(0.0), ..Overrules::default() })
            .unwrap();
    assert_eq!(solid.triangles_of(Feature::Fillet).count(), 0);
    let solid =
        find(blade(), None, &Overrules { span: Some(-Vector3::z()), ..Overrules::default() })
            .unwrap();
    assert_near(solid.airfoil_z_mm[0], -80.0, 1e-12);
}

#[test]
fn a_wheel_s_axis_and_count_are_found_off_the_file_s_axes() {
    let mut wheel = shapes::spun(
        &[[-25.0, 20.0], [25.0, 20.0], [25.0, 60.0], [-25.0, 60.0]].map(Vector2::from),
        140,
    );
    for k in 0..7 {
        let mut blade = skinned(
            &spaced(58.0, 110.0, 10).map(|z| placed(&section(0.0), 0.5, z)).collect::<Vec<_>>(),
        );
        blade.place(&Transform::rotation(Vector3::zeros(), Vector3::x(), TAU * f64::from(k) / 7.0));
        wheel.append(&blade);
    }
    wheel.place(&Transform::rotation(
        Vector3::new(5.0, -40.0, 9.0),
        Vector3::new(0.0, 0.6, 0.8),
        1.0,
    ));
    let solid = find(wheel.clone(), None, &Overrules::default()).unwrap();
    assert_eq!((solid.blades.len(), solid.sectors), (7, Some(7)));
    assert_near(solid.airfoil_z_mm[1], 110.0, 1e-4);
    let miscounted = find(wheel, None, &Overrules { blades: Some(9), ..Overrules::default() });
    assert!(matches!(miscounted, Err(NoBlade::WrongCount(_))));
}

#[test]
fn a_block_a_plate_a_shaft_a_channel_and_a_cut_ball_have_no_blade() {
    let block = |size: [f64; 3]| shapes::cuboid(&Bounds::of([Vector3::zeros(), size.into()]));
    let shaft = [[0.0, 4.0], [90.0, 4.0], [90.0, 9.0], [8.0, 9.0], [8.0, 30.0], [0.0, 30.0]];
    let channel = [[0, 0], [50, 0], [50, 20], [47, 20], [47, 3], [3, 3], [3, 20], [0, 20]];
    let channel =
        [0.0, 100.0].map(|z| placed(&channel.map(|it| Vector2::from(it.map(f64::from))), 0.0, z));
    let sector = |latitude: f64| {
        let arc =
            spaced(0.0, 4.0, 60).map(|it| Vector2::new(it.cos(), it.sin()) * 20.0 * latitude.cos());
        placed(&arc.chain([Vector2::zeros()]).collect::<Vec<_>>(), 0.0, 20.0 * latitude.sin())
    };
    for mesh in [
        skinned(&spaced(-1.5, 1.5, 50).map(sector).collect::<Vec<_>>()),
        block([30.0, 40.0, 50.0]),
        block([4.0, 60.0, 150.0]),
        shapes::spun(&shaft.map(Vector2::from), 60),
        skinned(&channel),
    ] {
        assert_eq!(find(mesh, None, &Overrules::default()).unwrap_err(), NoBlade::NoAirfoil);
    }
}
