//! A job of test cuts, run: a prediction for each cut, and the curves that its charts need.

use rayon::prelude::*;

use super::{advice, explain_structure};
use crate::evaluate::{Prediction, TestCut, TestRig};
use crate::input::{Error, Result};
use crate::numerics::{Vector3, spaced};
use crate::order::{CutMeasurements, TestCutOrder};
use crate::structure::StructureFault;

/// All that running a job of test cuts found.
pub(crate) struct TestCuts {
    /// The job's own cut, if it is complete.
    pub own: Option<PredictedCut>,
    /// The cuts of a table.
    pub rows: Vec<PredictedCut>,
    pub curves: Option<Curves>,
    /// The least margin against chatter that the job allows.
    pub least_margin: f64,
    /// `None` where the job's listed modes stand for the cutter's bending.
    pub tip_stiffness_n_mm: Option<f64>,
    /// The warnings from reading the job and the table.
    pub warnings: Vec<String>,
}

/// A cut, what is predicted of it, and what a table says of it.
pub(crate) struct PredictedCut {
    pub cut: TestCut,
    pub predicted: Prediction,
    /// Why the force law may not hold in this cut.
    pub validity_warnings: Vec<String>,
    /// The table's line; zero for the job's own cut.
    pub line: usize,
    pub measured: CutMeasurements,
    /// The table's other columns, which pass through to the output.
    pub carried: Vec<(String, serde_json::Value)>,
}

/// What only the charts need.
pub(crate) struct Curves {
    /// The force against a tooth's angle in degrees, in the job's own cut or else the table's first.
    pub forces_n: Vec<(f64, Vector3)>,
    pub has_runout: bool,
    pub lobes: Vec<Lobes>,
}

/// The stability lobes of a *family*: cuts that differ only in speed and axial depth.
pub(crate) struct Lobes {
    /// Each cut, and whether it was seen to chatter.
    pub family: Vec<(TestCut, Option<bool>)>,
    pub range_rpm: [f64; 2],
    /// The greatest depth that is worth showing.
    pub top_mm: f64,
    /// Speeds, each with the axial depth at which chatter starts.
    pub limits: Vec<[f64; 2]>,
    /// Whether no depth that was searched chatters at any speed.
    pub is_stable: bool,
}

impl TestCuts {
    /// Predicts the job's own cut and those of its table. Curves take far longer, so are optional.
    pub fn run(order: &TestCutOrder, has_curves: bool) -> Result<Self> {
        let explain = |fault| match fault {
            StructureFault::ToothFormImpossible => explain_structure(&order.origins, fault),
            _ => (order.origins.error("tool", "the cutter is too loosely held to solve"))
                .cure("check the holder's stiffnesses, which are in N/mm and N mm/rad"),
        };
        let rig =
            TestRig::new(&order.cutter, &order.process, order.bends_cutter).map_err(explain)?;
        let tip_stiffness = order.bends_cutter.then(|| order.cutter.tip_stiffness_n_mm());
        let tip_stiffness_n_mm = tip_stiffness.transpose().map_err(explain)?;
        let predict = |cut: TestCut| {
            let predicted = rig.predict(&cut).ok_or_else(|| {
                Error::new("a cut is too slight to compute").cure("give it a greater depth")
            })?;
            Ok(PredictedCut {
                cut,
                validity_warnings: advice::on_test_cut(&cut, &predicted, &order.process),
                predicted,
                line: 0,
                measured: CutMeasurements::default(),
                carried: Vec::new(),
            })
        };
        let rows = order.rows.par_iter().map(|row| {
            Ok(PredictedCut {
                line: row.line,
                measured: row.measured,
                carried: row.carried.clone(),
                ..predict(row.cut)?
            })
        });
        let (rows, own) = (rows.collect::<Result<_>>()?, order.own.map(predict).transpose()?);
        let least_margin = order.process.limits.chatter_risk.recip();
        let warnings = order.warnings.clone();
        let mut cuts = Self { own, rows, curves: None, least_margin, tip_stiffness_n_mm, warnings };
        cuts.curves = cuts.first().filter(|_| has_curves).map(|first| Curves {
            forces_n: rig.forces_over_a_turn(&first.cut).unwrap_or_default(),
            has_runout: order.process.uneven.runout_mm > 0.0,
            lobes: cuts.lobes(order, &rig),
        });
        Ok(cuts)
    }

    /// The job's own cut, or else the table's first.
    pub fn first(&self) -> Option<&PredictedCut> {
        self.own.as_ref().or(self.rows.first())
    }

    /// The job's own cut, where there is no table.
    pub fn only(&self) -> Option<&PredictedCut> {
        self.own.as_ref().filter(|_| self.rows.is_empty())
    }

    /// The lobes of the largest families.
    fn lobes(&self, order: &TestCutOrder, rig: &TestRig) -> Vec<Lobes> {
        const MOST_FAMILIES: usize = 3;
        let feed_counts = order.process.law.exponent != 1.0;
        let key = |TestCut { shape, feed_per_tooth_mm, .. }: TestCut| {
            (shape.radial_depth_mm, shape.milling, feed_counts.then_some(feed_per_tooth_mm))
        };
        let mut families: Vec<Vec<(TestCut, Option<bool>)>> = Vec::new();
        for &PredictedCut { cut, measured, .. } in self.only().into_iter().chain(&self.rows) {
            match families.iter_mut().find(|family| key(family[0].0) == key(cut)) {
                Some(family) => family.push((cut, measured.has_chatter)),
                None => families.push(vec![(cut, measured.has_chatter)]),
            }
        }
        families.sort_by_key(|family| std::cmp::Reverse(family.len()));
        families.truncate(MOST_FAMILIES);
        families.into_iter().map(|family| Lobes::of(family, rig, order.deepest_mm)).collect()
    }
}

impl Lobes {
    fn of(family: Vec<(TestCut, Option<bool>)>, rig: &TestRig, deepest_mm: f64) -> Self {
        const SPEEDS: usize = 200;
        let speeds = || family.iter().map(|(cut, _)| cut.spindle_rpm);
        let (slowest, fastest) = (speeds().fold(f64::MAX, f64::min), speeds().fold(0.0, f64::max));
        let beyond = if fastest > 1.1 * slowest { 1.03 } else { 1.3 };
        let range_rpm @ [low, high] = [slowest / beyond, fastest * beyond];
        // Lobes crowd together at low speeds.
        let speeds: Vec<f64> = spaced(low.ln(), high.ln(), SPEEDS).map(f64::exp).collect();
        let tried_mm = family.iter().map(|(cut, _)| cut.shape.axial_depth_mm).fold(0.0, f64::max);
        let top_mm = tried_mm * if family.len() > 1 { 1.25 } else { 2.5 };
        let searched_mm = top_mm.min(deepest_mm);
        let limits_mm = rig.depth_limits_mm(&family[0].0, &speeds, searched_mm);
        let is_stable = limits_mm.iter().copied().fold(f64::MAX, f64::min) > searched_mm;
        let limits = speeds.into_iter().zip(limits_mm).map(Into::into).collect();
        Self { family, range_rpm, top_mm: top_mm.min(1.05 * deepest_mm), limits, is_stable }
    }
}
