//! Materials, edges and holders as a job states them, against published measurements.

use std::path::Path;

use crate::job::Job;
use crate::job::library::Kind;
use crate::numerics::{Vector3, assert_near};
use crate::physics::cutting::tests::engage_plate;
use crate::physics::cutting::{Coefficients, CuttingForces, ForceLaw};

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// A plain end mill in titanium, but for the settings.
fn job(settings: &[&str]) -> Job {
    let blade = Path::new(PROJECT).join("samples/blades/ip320.csv");
    let job = serde_json::json!({
        "blade": { "file": blade, "units": "mm" },
        "material": { "profile": "ti-6al-4v" },
        "tool": { "diameter_mm": 8, "teeth": 4, "flute_length_mm": 20, "overhang_mm": 30 },
    });
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, toml::to_string(&job).unwrap()).unwrap();
    Job::load_with(&file, settings).unwrap()
}

fn law_and_warnings(settings: &[&str]) -> (ForceLaw, String) {
    let (job, mut warnings) = (job(settings), Vec::new());
    (
        job.cutting().force_law(&job.cutting().cutter().unwrap(), &mut warnings).unwrap(),
        warnings.concat(),
    )
}

fn law(settings: &[&str]) -> ForceLaw {
    law_and_warnings(settings).0
}

/// Klippel and others (2022), Table B.14. The profile is a fit to these same cuts.
#[test]
#[ignore = "needs ../shared"]
fn titanium_is_within_15_percent_of_the_orthogonal_cuts() {
    let law = law(&["tool.edge_radius_mm=0.0375", "tool.rake_deg=0", "tool.helix_deg=0"]);
    let path = format!("{PROJECT}/../shared/outside/measured/forces/ti64_klippel_70m_min.csv");
    let cuts: Vec<[f64; 3]> =
        csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect();
    assert_eq!(cuts.len(), 20);
    let (mut worst_mean, mut worst_cut) = (0.0_f64, 0.0_f64);
    for repeats in cuts.chunk_by(|a, b| a[0] == b[0]) {
        let chip_mm = repeats[0][0];
        for (column, ours) in [
            (1, law.chip.tangential * chip_mm + law.edge.tangential),
            (2, law.chip.radial * chip_mm + law.edge.radial),
        ] {
            let measured = || repeats.iter().map(|cut| cut[column]);
            let error = |measured: f64| (ours / measured - 1.0).abs();
            worst_mean = worst_mean.max(error(measured().sum::<f64>() / repeats.len() as f64));
            worst_cut = measured().map(error).fold(worst_cut, f64::max);
        }
    }
    println!("worst mean {:.1} %, worst cut {:.1} %", 100.0 * worst_mean, 100.0 * worst_cut);
    assert!(worst_mean < 0.15);
}

/// From the orthogonal data of Budak, Altintas and Armarego (1996), at a rake of 10° and a helix of
/// 30°. The default edge radius was chosen with this row in view, so its edge terms only guard that.
#[test]
fn titanium_with_a_default_end_mill_is_within_15_percent_of_budak_s_row() {
    let ForceLaw { chip, edge, .. } = law(&[]);
    println!("{chip:.1?} {edge:.1?}");
    let ours = [chip.tangential, edge.tangential, chip.radial, edge.radial, chip.axial];
    for (ours, budak) in ours.into_iter().zip([1549.0, 24.0, 263.0, 43.0, 535.0]) {
        assert_near(ours, budak, 0.15);
    }
}

#[test]
fn every_built_in_material_has_edge_forces_that_follow_the_edge() {
    for entry in Kind::Material.built_in() {
        let profile = format!("material.profile={}", entry.name);
        let (sharp, warnings) = law_and_warnings(&[&profile, "tool.edge_radius_mm=0.01"]);
        let blunt = law(&[&profile, "tool.edge_radius_mm=0.03"]);
        assert!(sharp.edge.tangential > 0.0 && warnings.is_empty(), "{profile}");
        assert_near(blunt.edge.radial, 3.0 * sharp.edge.radial, 1e-12);
        assert_eq!(blunt.chip, sharp.chip);
    }
}

/// The expected laws are those of the released profiles, in `tests/data/format-1`.
#[test]
fn a_job_s_own_law_beside_a_profile_is_what_it_was_in_the_release() {
    for name in ["ti-6al-4v", "al-7075"] {
        let released = format!("{PROJECT}/tests/data/format-1/profiles/materials/{name}.toml");
        for own in ["material.kt_mpa=1700", "material.kc11_mpa=1700", "material.mc=0.3"] {
            let [(now, warnings), (then, _)] = [name, &released].map(|profile| {
                law_and_warnings(&[&format!("material.profile={profile}"), own, "tool.rake_deg=4"])
            });
            assert_eq!((now.chip, now.exponent), (then.chip, then.exponent), "{name} {own}");
            assert_eq!(now.edge, Coefficients::default());
            assert!(warnings.contains("no edge terms"));
        }
    }
    let own = job(&["material.kt_mpa=1700"]);
    assert_eq!(
        own.cutting().uneven_chips(&own.cutting().cutter().unwrap()).unwrap().least_chip_mm,
        0.0
    );
}

#[test]
fn a_coefficient_beside_a_profile_stands_as_it_is_given() {
    let stated = law(&["material.kr_mpa=600", "material.kte_n_mm=30", "tool.edge_radius_mm=0.075"]);
    assert_eq!((stated.chip.radial, stated.edge.tangential), (600.0, 30.0));
    assert_near(stated.edge.radial, 2.0 * 88.0, 1e-12);
    let scaled = law(&["material.kte_n_mm=30", "material.edge_radius_mm=0.009"]);
    assert_near(scaled.edge.tangential, 60.0, 1e-12);
    let ratios =
        ["material.profile=7075", "material.radial_ratio=0.5", "material.axial_ratio=0.25"];
    assert_eq!(
        law(&ratios).chip,
        Coefficients { tangential: 1319.0, radial: 659.5, axial: 329.75 }
    );
}

/// Wang and others (2025) found 65 and 92 % in these two side cuts, in AISI 304. The default flank
/// pressure comes from the same tests, so this guards it, and measures nothing of titanium.
#[test]
fn a_worn_flank_raises_the_force_on_the_wall_by_two_thirds_or_more() {
    for (depth_mm, width_mm, feed_mm, wear) in [(3.5, 0.6, 0.05, 0.211), (4.0, 0.7, 0.03, 0.2)] {
        let cutter = job(&[]).cutting().cutter().unwrap();
        let engagement = engage_plate(&cutter, 0.0, depth_mm, Some(width_mm));
        let on_wall = |law: ForceLaw| {
            let forces = CuttingForces::of(&engagement, &cutter, &law).unwrap().force_n;
            let sum: Vector3 = forces.iter().map(|force| force.at(feed_mm)).sum();
            engagement.pose.direction_to_part(sum).z
        };
        let worn = law(&[&format!("tool.flank_wear_mm=[0, {wear}]")]);
        let rise = on_wall(worn) / on_wall(law(&[])) - 1.0;
        println!("{:.1} %", 100.0 * rise);
        assert!((0.65..=0.92).contains(&rise), "{rise}");
    }
}

/// `C = K_sp L^2 / 4`, with 2.9 edge radii and the least wear as L.
#[test]
fn process_damping_follows_the_material_and_the_sharpest_edge() {
    let damping = |settings: &[&str]| job(settings).cutting().damping().unwrap().process_n_mm;
    assert_near(damping(&["tool.edge_radius_mm=0.02", "tool.flank_wear_mm=[0, 0.2]"]), 25.23, 1e-9);
    assert_near(damping(&["tool.edge_radius_mm=0.02", "tool.flank_wear_mm=0.08"]), 142.83, 1e-9);
    assert_eq!(damping(&["material={}"]), 0.0);
    assert_eq!(damping(&["dynamics.process_damping_n_mm=420"]), 420.0);
}

/// The error at the tip against Budak's measurement (PhD thesis, 1994), in its measured collet.
/// The length of the flutes is not known, and is taken to be the whole overhang.
fn stiffness_error([diameter, overhang, modulus, collet, measured]: [f64; 5]) -> f64 {
    let tool = format!(
        "tool={{ diameter_mm = {diameter}, teeth = 4, flute_length_mm = {overhang}, \
         overhang_mm = {overhang}, youngs_modulus_mpa = {modulus}, holder_stiffness_n_mm = {collet} }}"
    );
    let stiffness = job(&[&tool]).cutting().cutter().unwrap().tip_stiffness_n_mm().unwrap();
    println!("{stiffness:.0} N/mm against {measured}");
    stiffness / measured - 1.0
}

#[test]
fn a_long_hss_cutter_is_within_15_percent_of_its_measured_stiffness() {
    assert!(stiffness_error([25.4, 115.0, 210_000.0, 19_600.0, 3580.0]).abs() < 0.15);
}

/// This records a miss of the 15 % that is aimed at. Budak's two cutters bend like bars of 0.85 and
/// 0.74 of their diameters, and one form of tooth cannot be both.
#[test]
fn a_short_carbide_cutter_is_16_percent_stiffer_than_measured() {
    assert_near(stiffness_error([19.05, 55.6, 620_000.0, 19_800.0, 10_180.0]), 0.160, 0.02);
}

#[test]
fn only_a_job_that_says_nothing_of_its_holder_gets_the_typical_one() {
    const RIGID: f64 = f64::INFINITY;
    for (settings, expected, is_warned) in [
        (&[][..], [19_700.0, RIGID, 0.0], true),
        (&["tool.holder=collet"], [19_700.0, RIGID, 0.005], false),
        (&["tool.holder=rigid"], [RIGID, RIGID, 0.0], false),
        (&["tool.holder_tilt_stiffness_n_mm_rad=1e8"], [RIGID, 1e8, 0.0], false),
        (&["tool.holder=hydraulic", "tool.holder_stiffness_n_mm=9e3"], [9e3, RIGID, 0.003], false),
    ] {
        let job = job(settings);
        let cutter = job.cutting().cutter().unwrap();
        let (holder, uneven) = (cutter.holder, job.cutting().uneven_chips(&cutter).unwrap());
        let found = [holder.sideways_n_mm, holder.tilt_n_mm_rad, uneven.runout_mm];
        assert_eq!(
            (found, job.cutting().holder_warning().is_some()),
            (expected, is_warned),
            "{settings:?}"
        );
        assert_eq!(cutter.profile.holder_diameter_mm, 20.0);
    }
}
