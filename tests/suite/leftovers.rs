//! What deflection leaves undone: by a rough pass, and by compensation that does not converge.

use crate::harness::*;
use crate::savings::cantilever;

/// Two passes of half a millimetre, milled so that the blade bends away.
const TWO_PASSES: [&str; 4] = [
    "operation.passes=2",
    "operation.split=equal",
    "operation.milling=conventional",
    "operation.to_z_mm=95",
];

/// A column's mean over the blocks in the middle of a flank and of the span.
fn mean(blocks: &[Block], column: &str) -> f64 {
    let is_inside = |b: &&Block| {
        b.get("x_mm").abs() < 8.0
            && (97.0..101.0).contains(&b.get("z_mm"))
            && b.get("force_n") > 0.0
    };
    let values: Vec<f64> = blocks.iter().filter(is_inside).map(|b| b.get(column)).collect();
    assert!(!values.is_empty());
    values.iter().sum::<f64>() / values.len() as f64
}

/// The same program is run on the blade and on one that is too stiff to bend. Force does not depend
/// on stiffness, except by what the rough pass leaves: (depth + left) / depth.
#[test]
#[ignore = "slow: it plans and simulates two passes"]
fn the_finishing_pass_bears_what_the_rough_pass_leaves() {
    let scratch = cantilever();
    let soft = [
        &TWO_PASSES[..],
        &["operation.feed_per_tooth_mm=0.04", "limits.deviation_mm=1", "tool.teeth=24"],
    ]
    .concat();
    let stiff = [&soft[..], &["material.youngs_modulus_mpa=2e8"]].concat();
    let [rigid, bent] = [&stiff, &soft].map(|settings| scratch.plan("job.toml", settings));
    scratch.write("two.ngc", &bent.program);
    let [rigid_run, bent_run] = [&stiff, &soft].map(|settings| {
        scratch.json(&with(&["verify", "job.toml", "two.ngc", "--out", "run"], settings));
        scratch.blocks("run/verification.csv")
    });
    let last = bent.blocks.partition_point(|block| block.get("pass") == 1.0);
    let rise = |rigid: &[Block], bent: &[Block]| {
        assert_near(mean(&bent[..last], "force_n"), mean(&rigid[..last], "force_n"), 1e-3);
        mean(&bent[last..], "force_n") / mean(&rigid[last..], "force_n") - 1.0
    };
    let (planned, simulated) = (rise(&rigid.blocks, &bent.blocks), rise(&rigid_run, &bent_run));
    // The table has the peak deflection. With so many teeth, the surface is formed at nearly that.
    let peak = |plan: &Planned| mean(&plan.blocks[..last], "deflection_mm") / 0.5;
    let most = peak(&bent) - peak(&rigid);
    println!("loads rise by {planned:.3} planned, {simulated:.3} simulated, {most:.3} at most");
    assert!((0.85 * most..most).contains(&planned) && planned > 0.05);
    assert_near(simulated, planned, 0.1);
}

#[test]
#[ignore = "slow: it plans, optimises and verifies two passes"]
fn feeds_that_allow_for_the_leftover_pass_verify() {
    let scratch = cantilever();
    let settings = [&TWO_PASSES[..], &["model.prove=true"]].concat();
    let plan = scratch.plan("job.toml", &settings);
    let slow = scratch
        .plan("job.toml", &[&TWO_PASSES[..], &["operation.feed_per_tooth_mm=0.01"]].concat());
    scratch.write("planned.ngc", &plan.program);
    scratch.write("slow.ngc", &slow.program);
    let better =
        scratch.json(&with(&["optimize", "job.toml", "slow.ngc", "--out", "new"], &settings));
    assert_eq!(better["zone_feeds"].as_array().unwrap().len(), 12);
    for program in ["planned.ngc", "new/job.ngc"] {
        let found = scratch.json(&with(&["verify", "job.toml", program], &settings));
        assert!((0.057..=0.06).contains(&number(&found["max_deviation_mm"])), "{found}");
    }
    println!("the proof: {}", plan.summary["proof"]);
    assert!(number(&plan.summary["proof"]["added_time_s"]) < 0.02 * plan.figure("cycle_time_s"));
}

/// A blade that bends by as much as the depth of cut takes a much deeper cut once it is corrected.
#[test]
#[ignore = "slow: it plans twice with compensation"]
fn compensation_that_does_not_converge_is_reported_and_counted() {
    let scratch = cantilever();
    let settings = [
        "operation.compensate=true",
        "operation.max_correction_mm=1",
        "operation.to_z_mm=95",
        "operation.feed_per_tooth_mm=0.2",
        "stock={ allowance_mm = 0.4, leave_mm = 1.2 }",
        "limits.deviation_mm=2",
    ];
    let warning = |plan: &Planned| {
        let warnings = plan.summary["warnings"].as_array().unwrap().iter();
        warnings.map(|text| text.to_string()).find(|text| text.contains("did not converge"))
    };
    let firm = scratch.plan("job.toml", &settings);
    assert!(warning(&firm).is_none() && firm.figure("correction_unsettled_mm") == 0.0);

    let soft = [&settings[..], &["support=[{ kind = 'clamp', stiffness_n_mm = 600 }]"]].concat();
    let plan = scratch.plan("job.toml", &soft);
    let change_mm = plan.figure("correction_unsettled_mm");
    assert!(change_mm > 0.01 && warning(&plan).unwrap().contains(&format!("{change_mm:.4} mm")));

    // The simulator knows only the path as it is written, and must find no more than the plan admits.
    scratch.run(&with(&["verify", "job.toml", "out/job.ngc", "--out", "run"], &soft));
    let [planned, simulated] = [plan.blocks, scratch.blocks("run/verification.csv")]
        .map(|blocks| mean(&blocks, "deviation_mm"));
    println!("unsettled {change_mm}; deviation {planned:.4} planned, {simulated:.4} simulated");
    assert_near(planned, simulated, 0.05);
}
