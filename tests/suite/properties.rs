//! What must hold for any blade and any damage to a file, as property tests with fixed seeds.

use std::f64::consts::TAU;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::harness::*;

/// A cambered, twisted bar with a short stretch to finish.
#[derive(Debug)]
struct BarJob {
    half_chord_mm: f64,
    slenderness: f64,
    camber: f64,
    twist_rad: f64,
    allowance_mm: f64,
    leave_mm: f64,
    diameter_mm: u8,
    /// The corner radius over the diameter.
    corner_share: f64,
    from_to_z_mm: [u32; 2],
    milling: &'static str,
}

prop_compose! {
    fn bar_jobs()(
        half_chord_mm in 12.0..35.0,
        slenderness in 0.08..0.25,
        camber in -0.25..0.25,
        twist_rad in -1.0..1.0,
        allowance_mm in 0.3..1.5,
        leave_mm in 0.0..0.4,
        diameter_mm in 6..=16u8,
        corner_share in select(&[0.0, 0.125, 0.5]),
        from_to_z_mm in select(&[[104, 100], [100, 104]]),
        milling in select(&["climb", "conventional"]),
    ) -> BarJob {
        BarJob {
            half_chord_mm, slenderness, camber, twist_rad, allowance_mm, leave_mm, diameter_mm,
            corner_share, from_to_z_mm, milling,
        }
    }
}

impl BarJob {
    /// A folder with `job.toml` and `bar.csv`.
    fn written(&self) -> Scratch {
        let point = |k: u32| {
            let (sin, cos) = (TAU * f64::from(k) / 100.0).sin_cos();
            let y = self.slenderness * sin * (1.0 - 0.4 * cos) + self.camber * sin * sin;
            [self.half_chord_mm * cos, self.half_chord_mm * y]
        };
        let section: Vec<_> = (0..100).map(point).collect();
        let scratch = Scratch::new();
        scratch.write("bar.csv", twisted_bar(&section, 200.0, self.twist_rad));
        let Self { allowance_mm, leave_mm, diameter_mm, milling, .. } = *self;
        let [from, to] = self.from_to_z_mm;
        let corner_mm = f64::from(diameter_mm) * self.corner_share;
        let job = format!(
            "blade = {{ file = 'bar.csv', units = 'mm' }}\n\
             stock = {{ allowance_mm = {allowance_mm:.2}, leave_mm = {leave_mm:.2} }}\n\
             tool = {{ profile = 'bull-10-r1-carbide', diameter_mm = {diameter_mm}, \
             corner_radius_mm = {corner_mm} }}\n\
             operation = {{ from_z_mm = {from}, to_z_mm = {to}, milling = '{milling}', \
             scallop_mm = 0.05, cutting_speed_m_min = 50, feed_per_tooth_mm = [0.001, 0.2] }}\n\
             limits.chatter = 'off'\n{STEEL}"
        );
        scratch.write("job.toml", job);
        scratch
    }
}

#[test]
fn random_blades_and_cutters_never_gouge() {
    for_all(1, 2, bar_jobs(), assert_no_gouge);
}

#[test]
#[ignore = "slow: it plans and simulates twelve blades"]
fn more_random_blades_and_cutters_never_gouge() {
    for_all(6, 12, bar_jobs(), assert_no_gouge);
}

fn assert_no_gouge(bar: BarJob) {
    let found = &bar.written().json(&["plan", "--verify"])["verification"];
    assert!(number(&found["deepest_gouge_mm"]) <= 0.012, "{found}");
    assert!(number(&found["most_stock_left_mm"]) < 0.08, "{found}");
}

#[test]
#[ignore = "slow: it plans six times"]
fn a_tighter_limit_never_shortens_the_cycle() {
    let limits = [("limits.deviation_mm", "max_deviation_mm"), ("limits.force_n", "max_force_n")];
    for_all(2, 2, (bar_jobs(), [0.5..0.95, 0.5..0.95]), |(bar, shares)| {
        let scratch = bar.written();
        let mut last = scratch.plan("job.toml", &[]);
        for ((key, figure), share) in limits.into_iter().zip(shares) {
            let tighter = format!("{key} = {}\nlimits.chatter", last.figure(figure) * share);
            scratch.edit("job.toml", "limits.chatter", &tighter);
            let plan = scratch.plan("job.toml", &[]);
            assert!(plan.figure("cycle_time_s") > last.figure("cycle_time_s"));
            last = plan;
        }
    });
}

#[test]
#[ignore = "slow: it builds many models"]
fn more_stock_never_softens_the_blade() {
    for (seed, model) in (3..).zip(["model.kind=rod", "model.kind=refined"]) {
        let cases = (bar_jobs(), -8.0..8.0, 60.0..160.0, 20.0..180.0);
        for_all(seed, 1, cases, |(bar, x, z, front)| {
            let (scratch, at, front) = (bar.written(), format!("{x},0,{z}"), format!("{front}"));
            let deflect = ["deflect", "--at", &at, "--force", "0.3,1,0", "--front", &front];
            let stiffness = |allowance_mm: f64| {
                let settings = [model, &format!("stock.allowance_mm={allowance_mm}")];
                number(&scratch.json(&with(&deflect, &settings))["stiffness_n_mm"])
            };
            assert!([0.0, 0.2, 1.0, 4.0].map(stiffness).is_sorted_by(|a, b| a < b));
        });
    }
}

/// One bar, since this does not hold for all. Where a whole number of blocks fills a stretch, the
/// last bit decides how `Splitter` rounds their count, and block ends slide along the path.
#[test]
#[ignore = "slow: it plans in each unit"]
fn the_file_s_units_do_not_change_the_plan() {
    let bar = BarJob {
        half_chord_mm: 22.53884653368734,
        slenderness: 0.20453069340956556,
        camber: 0.13873380398901092,
        twist_rad: -0.34439009810572285,
        allowance_mm: 1.47,
        leave_mm: 0.08,
        diameter_mm: 6,
        corner_share: 0.5,
        from_to_z_mm: [104, 100],
        milling: "climb",
    };
    let scratch = bar.written();
    let limit = "limits.deviation_mm=0.03";
    let (plain, table) = (scratch.plan("job.toml", &[limit]), scratch.read("bar.csv"));
    for (units, mm) in [("in", 25.4), ("m", 1000.0)] {
        let row = |row: &str| {
            row.split(',')
                .skip(1)
                .map(|cell| format!("{} ", cell.parse::<f64>().unwrap() / mm))
                .collect::<String>()
                + "\n"
        };
        scratch.write("bar.csv", table.lines().skip(1).map(row).collect::<String>());
        let plan = scratch.plan("job.toml", &[limit, &format!("blade.units={units}")]);
        assert_eq!(plan.blocks.len(), plain.blocks.len());
        for (ours, theirs) in plan.moves().into_iter().zip(plain.moves()) {
            assert!(
                (0..4).all(|k| (ours[k] - theirs[k]).abs() < 2e-3)
                    && (ours[4] / theirs[4] - 1.0).abs() < 2e-3
            );
        }
    }
}

#[test]
fn no_reader_panics_on_a_damaged_file() {
    const JUNK: [&str; 12] =
        ["nan", "1e308", "-", "0", "\n", ",", "\"", "(", "=", "99999999999999999999", "\u{0}", "é"];
    let scratch = Scratch::with_short_job();
    let read = |path: &str| std::fs::read(project(path)).unwrap();
    let head = |text: &str| text.lines().take(40).collect::<Vec<_>>().join("\n").into_bytes();
    let mut cases = vec![
        ("inspect", twisted_bar(&ellipse(20.0, 3.0, 12), 100.0, 0.3).into_bytes()),
        ("inspect", read("tests/data/lp960.xlsx")),
        ("grind fit", read("samples/grind-cycle.csv")),
        ("turn wear", read("samples/turn-sphere.toml")),
        ("grind cycle", read("samples/grind-plunge.toml")),
        ("sections --z 100", scratch.read("job.toml").into_bytes()),
    ];
    let quickly = [UNPROVED, NO_CHATTER, "model.kind=rod"];
    for post in ["fanuc", "siemens", "heidenhain", "apt"] {
        let name =
            scratch.json(&with(&["plan", "--post", post, "--out", "out"], &quickly))["program"]
                .clone();
        cases.push(("inspect", head(&scratch.read(&format!("out/{}", name.as_str().unwrap())))));
    }
    // Junk replaces so many bytes from some place on.
    let splice = (any::<Index>(), select(&[0, 1, 5, 200]), select(&JUNK));
    for (seed, (command, sound)) in (5..).zip(cases) {
        for_all(seed, 40, vec(&splice, 1..=3), |splices| {
            let mut bytes = sound.clone();
            for (place, length, junk) in splices {
                let start = place.index(bytes.len());
                bytes.splice(start..(start + length).min(bytes.len()), junk.bytes());
            }
            scratch.write("damaged", &bytes);
            let run = scratch.run(&command.split(' ').chain(["damaged"]).collect::<Vec<_>>());
            let text = String::from_utf8_lossy(&bytes);
            assert!([0, 2, 3].contains(&run.status), "{text}\n{}", run.stderr);
        });
    }
}
