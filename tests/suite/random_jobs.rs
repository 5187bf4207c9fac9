//! Seeded random jobs, each planned and then verified by a second run of the program.

use std::f64::consts::TAU;
use std::ops::Range;

use crate::harness::*;

const MATERIALS: [&str; 6] =
    ["12kh18n10t", "17-4ph", "al-7075", "inconel-718", "ti-6al-4v", "x20cr13"];
const CUTTERS: [&str; 6] = [
    "ball-6-carbide",
    "ball-12-carbide",
    "bull-10-r1-carbide",
    "bull-16-r2-carbide",
    "bull-25-r5-carbide",
    "flat-32-hss",
];
const POSTS: [&str; 6] = ["linuxcnc", "fanuc", "haas", "siemens", "heidenhain", "apt"];
/// Half of the jobs have one of these.
const OPTIONS: [&str; 7] = [
    "milling = 'conventional'",
    "milling = 'conventional'",
    "lead_deg = [15, 35]",
    "compensate = true",
    "compensate = true",
    "strategy = 'lengthwise'",
    "passes = 2\nsplit = 'equal'",
];
/// A fifth of the jobs keep the cutter's own range, whose least feed often cannot hold the limit.
const FEEDS: [&str; 2] =
    ["feed_per_tooth_mm = [0.0002, 0.1]", "feed_per_tooth_mm = [0.0002, 0.25]"];

/// Seeded numbers, by the multiplier of Knuth's MMIX. A seed must name the same job for good, since
/// tests and the benchmark choose jobs by it, and proptest's values may change with its version.
struct Random(u64);

impl Random {
    fn between(&mut self, least: f64, greatest: f64) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        least + (greatest - least) * (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    fn below(&mut self, count: usize) -> usize {
        self.between(0.0, count as f64) as usize
    }
}

/// The outcomes of a range of jobs.
#[derive(Default)]
pub struct Sweep {
    /// How many exited 0, 2 and 3 in the end.
    pub passed: usize,
    pub refused: usize,
    pub unmet: usize,
    /// How many of the passed jobs needed a wider limit than their own.
    pub widened: usize,
    /// Simulated deviation over its limit, in each plan where deflection sets a feed.
    pub limit_used: Vec<f64>,
    /// The share of each plan's cycle time that its proof added.
    pub added_time: Vec<f64>,
}

pub fn median(values: &[f64]) -> f64 {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// A section that is round at both edges, thinner at one, sharp at one (NACA's four digits),
/// or sharp at both.
fn section(random: &mut Random) -> Vec<[f64; 2]> {
    let (chord, thickness) = (random.between(22.0, 70.0), random.between(0.05, 0.2));
    let (camber, kind) = (random.between(-0.08, 0.08), random.below(4));
    let point = |k: u32| {
        let (sin, cos) = (TAU * f64::from(k) / 120.0).sin_cos();
        let x = (1.0 + cos) / 2.0;
        let naca = 0.2969 * x.sqrt() - x * (0.126 + x * (0.3516 - x * (0.2843 - x * 0.1036)));
        let half = [
            sin / 2.0,
            sin * (1.0 - cos / 2.0) / 2.0,
            (5.0 * naca).copysign(sin),
            (2.0 * x * (1.0 - x)).copysign(sin),
        ][kind];
        [chord * (x - 0.45), chord * (thickness * half + 4.0 * camber * x * (1.0 - x))]
    };
    (0..120).map(point).collect()
}

/// A few turns near the middle of a twisted blade. Returns the job and its limit.
fn job(seed: u64) -> (Scratch, f64) {
    let (scratch, mut random) = (Scratch::new(), Random(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15)));
    let (length, twist) = (random.between(80.0, 240.0), random.between(-0.8, 0.8));
    scratch.write("blade.csv", twisted_bar(&section(&mut random), length, twist));
    let (z, limit_mm) = (length * random.between(0.45, 0.65), random.between(0.01, 0.06));
    let (allowance_mm, limit_mm) = (random.between(0.3, 1.2), (limit_mm * 1e3).round() / 1e3);
    let [from, to] = [[z + 4.0, z], [z, z + 4.0]][usize::from(random.below(4) == 0)];
    let [has_feeds, has_option] = [0.8, 0.5].map(|share| random.between(0.0, 1.0) < share);
    let mut any = |choices: &[&'static str]| choices[random.below(choices.len())];
    let job = format!(
        "blade = {{ file = 'blade.csv', units = 'mm' }}\nmaterial.profile = '{}'\ntool.profile = '{}'\n\
         machine = {{ profile = 'generic-4-axis', post = '{}' }}\nlimits.deviation_mm = {limit_mm}\n\
         limits.chatter = 'off'\nmodel.remedies = false\n\
         stock = {{ allowance_mm = {allowance_mm:.2}, leave_mm = {} }}\n\
         [operation]\nfrom_z_mm = {from:.1}\nto_z_mm = {to:.1}\nscallop_mm = {}\n{}\n{}\n",
        any(&MATERIALS),
        any(&CUTTERS),
        any(&POSTS),
        any(&["0", "0.2"]),
        any(&["0.02", "0.05"]),
        if has_feeds { any(&FEEDS) } else { "" },
        if has_option { any(&OPTIONS) } else { "" },
    );
    scratch.write("job.toml", job);
    (scratch, limit_mm)
}

/// Edge forces put many a limit out of reach at any feed. Such a job gets one that is half as
/// much again as its least feed gave, so that it still tries the planner.
fn widen(scratch: &Scratch, limit_mm: f64) -> Option<f64> {
    let summary = scratch.summary();
    let bent = summary["violations"].as_array()?.iter().find(|it| it["limit"] == "deflection")?;
    let wider_mm = (1.5e3 * number(&bent["worst"])).ceil() / 1e3;
    let [old, new] = [limit_mm, wider_mm].map(|mm| format!("deviation_mm = {mm}\n"));
    scratch.edit("job.toml", &old, &new);
    Some(wider_mm)
}

/// Asserts that every plan that exits 0 passes `verify`, and so does `optimize`'s version of every third.
pub fn sweep(seeds: Range<u64>) -> Sweep {
    let mut found = Sweep::default();
    for seed in seeds {
        let (scratch, own_limit_mm) = job(seed);
        let mut run = scratch.try_plan("job.toml", &[]);
        let wider_mm = (run.status == 3).then(|| widen(&scratch, own_limit_mm)).flatten();
        if wider_mm.is_some() {
            run = scratch.try_plan("job.toml", &[]);
        }
        let limit_mm = wider_mm.unwrap_or(own_limit_mm);
        if run.status != 0 {
            let reason = run.stderr.lines().find(|line| line.starts_with("error"));
            println!("seed {seed}: {}", reason.unwrap());
            assert!([2, 3].contains(&run.status), "seed {seed}: {}", run.stderr);
            *(if run.status == 2 { &mut found.refused } else { &mut found.unmet }) += 1;
            continue;
        }
        let plan = scratch.summary();
        let program = format!("out/{}", plan["program"].as_str().unwrap());
        let run = scratch.run(&["verify", "job.toml", &program, "--json"]);
        assert_eq!(run.status, 0, "seed {seed}: {}\n{}", run.stderr, scratch.read("job.toml"));
        let simulated: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
        let used = number(&simulated["max_deviation_mm"]) / limit_mm;
        assert!(used <= 1.0, "seed {seed}: {used}");
        found.passed += 1;
        found.widened += usize::from(wider_mm.is_some());
        if seed % 3 == 0 {
            let run = scratch.run(&["optimize", "job.toml", &program, "--out", "better"]);
            assert_eq!(run.status, 0, "seed {seed}: {}", run.stderr);
            let run = scratch.run(&["verify", "job.toml", &program.replace("out/", "better/")]);
            assert_eq!(run.status, 0, "seed {seed}, optimised: {}", run.stderr);
        }
        found.limit_used.extend(plan["time_by_limit_s"].get("deflection").map(|_| used));
        let added_s = number(&plan["proof"]["added_time_s"]);
        found.added_time.push(added_s / number(&plan["cycle_time_s"]));
    }
    found
}
