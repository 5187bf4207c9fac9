//! Stability of plunge grinding, with a fresh wheel and with one that wears.
//!
//! With `Q = Tu^2 p^2 + 2 g Tu p + 1` and R for one revolution's regeneration:
//!
//! ```text
//! fresh:    (Tp p + 1) Q + K R p (hu + hg Q) = 0
//! wearing:  (p - lambda) Q + K R ((hg p + Kw) Q + hu p) = 0
//! ```
//!
//! R is `(1 - exp(-p r)) / p`. Taken as r, it makes both cubics, which Hurwitz's test decides.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::numerics::polynomial::{add, product};
use crate::numerics::{Complex, search, spaced};

/// Wheel, work and spindles, with the symbols that they have in the equations above.
#[derive(Debug, Clone, Copy)]
pub(crate) struct GrindingSystem {
    /// Tu, g and hu, of the wheel's spindle.
    pub spindle_time_constant_s: f64,
    pub damping_ratio: f64,
    pub tool_compliance_um_n: f64,
    /// hg.
    pub work_compliance_um_n: f64,
    /// r.
    pub revolution_s: f64,
    /// K of a fresh wheel, and Tp.
    pub cutting_stiffness_n_um: f64,
    pub force_lag_s: f64,
    /// lambda.
    pub decay_per_s: f64,
    /// Kw, which holds until the first time and has fallen evenly to zero at the second.
    pub wear_um_n_s: f64,
    pub wear_falls_s: [f64; 2],
}

/// The characteristic equation `free + R cutting = 0`. Each polynomial has its highest power first.
pub(crate) struct Equation {
    free: Vec<f64>,
    cutting: Vec<f64>,
    revolution_s: f64,
}

impl GrindingSystem {
    fn spindle(&self) -> [f64; 3] {
        let time_s = self.spindle_time_constant_s;
        [time_s.powi(2), 2.0 * self.damping_ratio * time_s, 1.0]
    }

    /// The polynomial `K ((hg p + Kw) Q + hu p)`.
    fn cutting(&self, stiffness_n_um: f64, wear_um_n_s: f64) -> Vec<f64> {
        let mut cutting = product(&[self.work_compliance_um_n, wear_um_n_s], &self.spindle());
        add(&mut cutting, self.tool_compliance_um_n, &[1.0, 0.0]);
        cutting.into_iter().map(|term| term * stiffness_n_um).collect()
    }

    pub fn fresh(&self) -> Equation {
        Equation {
            free: product(&[self.force_lag_s, 1.0], &self.spindle()),
            cutting: self.cutting(self.cutting_stiffness_n_um, 0.0),
            revolution_s: self.revolution_s,
        }
    }

    /// The equation of the wearing wheel, `time_s` after dressing.
    pub fn wearing(&self, time_s: f64) -> Equation {
        let [steady_s, zero_s] = self.wear_falls_s;
        let falling = ((zero_s - time_s) / (zero_s - steady_s)).max(0.0);
        let wear_um_n_s = self.wear_um_n_s * if time_s <= steady_s { 1.0 } else { falling };
        let stiffness_n_um = self.cutting_stiffness_n_um * (-self.decay_per_s * time_s).exp();
        Equation {
            free: product(&[1.0, -self.decay_per_s], &self.spindle()),
            cutting: self.cutting(stiffness_n_um, wear_um_n_s),
            revolution_s: self.revolution_s,
        }
    }

    /// The time by which the wearing wheel has surely failed; `None` for one that does not dull.
    pub fn horizon_s(&self) -> Option<f64> {
        let reserve =
            self.cutting_stiffness_n_um * self.revolution_s * self.wear_um_n_s / self.decay_per_s;
        (self.decay_per_s > 0.0)
            .then(|| 1.25 * (reserve.ln().max(0.01) / self.decay_per_s).min(self.wear_falls_s[1]))
    }

    /// When the wearing wheel's margin first falls to one.
    pub fn dress_after_s(&self) -> Option<f64> {
        const STEPS: usize = 400;
        let horizon_s = self.horizon_s()?;
        let holds = |time_s: f64| self.wearing(time_s).margin() > 1.0;
        let failing_s = spaced(0.0, horizon_s, STEPS).find(|&time_s| !holds(time_s))?;
        let holding_s = (failing_s - horizon_s / STEPS as f64).max(0.0);
        Some(search::last_passing(holds, holding_s, failing_s, 40))
    }
}

impl Equation {
    pub fn cubic(&self) -> [f64; 4] {
        std::array::from_fn(|k| self.free[k] + self.revolution_s * self.cutting[k])
    }

    /// Hurwitz's `a1 a2 / (a0 a3)`, then the wheel's `K r Kw / lambda`. It is stable while both are above one.
    pub fn margins(&self) -> [f64; 2] {
        let [a0, a1, a2, a3] = self.cubic();
        let hurwitz = if a1 <= 0.0 || a2 <= 0.0 { 0.0 } else { a1 * a2 / (a0 * a3).max(0.0) };
        let dulling = -self.revolution_s * self.cutting[3] / self.free[3];
        [hurwitz, if self.free[3] < 0.0 { dulling } else { f64::INFINITY }]
    }

    pub fn margin(&self) -> f64 {
        self.margins().into_iter().fold(f64::INFINITY, f64::min)
    }

    /// Stability with the delay kept exact, by the argument principle: along the imaginary axis the
    /// phase of a stable equation turns by a quarter for each degree of `free`.
    ///
    /// The equation is `A - B exp(-i w r)`. Wherever one term is the larger, the phase is that
    /// term's own plus less than a quarter turn, so the delay's many turns need no sampling.
    pub fn is_stable_with_delay(&self) -> bool {
        let at = |terms: &[f64], rate: f64| {
            terms.iter().fold(Complex::from(0.0), |sum, term| sum * Complex::new(0.0, rate) + term)
        };
        let terms = |rate: f64| {
            let delayed = at(&self.cutting, rate) / Complex::new(0.0, rate);
            [at(&self.free, rate) + delayed, delayed]
        };
        let side = |rate: f64| usize::from(terms(rate)[1].norm_sqr() > terms(rate)[0].norm_sqr());
        let turned = |from: f64, to: f64, larger: usize| {
            let sign = if larger == 0 { -1.0 } else { 1.0 };
            let delay = |rate: f64| Complex::new(0.0, rate * self.revolution_s * sign).exp();
            let rest = |rate: f64| {
                (Complex::from(1.0) - terms(rate)[1 - larger] / terms(rate)[larger] * delay(rate))
                    .arg()
            };
            (terms(to)[larger] / terms(from)[larger]).arg() + rest(to)
                - rest(from)
                - larger as f64 * (to - from) * self.revolution_s
        };
        // Beyond Cauchy's bound on the roots, and well beyond, the highest power rules.
        let sizes = (1..4).map(|k| {
            ((self.free[k].abs() + 2.0 * self.cutting[k - 1].abs()) / self.free[0])
                .powf(1.0 / k as f64)
        });
        let highest = 200.0 * sizes.fold(1.0 / self.revolution_s, f64::max);
        // Well below the like bound from beneath, the constant term does.
        let cubic = self.cubic();
        let slowest = (1..4).map(|k| (cubic[3] / cubic[3 - k]).abs().powf(1.0 / k as f64));
        let lowest = 1e-3 * slowest.fold(1.0 / self.revolution_s, f64::min);
        let (mut rate, mut phase) = (lowest.max(1e-9), 0.0);
        let [direct, delayed] = terms(rate);
        let start = (direct - delayed * Complex::new(0.0, -rate * self.revolution_s).exp()).arg();
        while rate < highest {
            let mut next = 1.1 * rate;
            let is_abrupt = |next: f64| {
                (0..2).any(|k| (terms(next)[k] / terms(rate)[k] - 1.0).norm_sqr() > 0.02)
            };
            while is_abrupt(next) && next > rate * (1.0 + 1e-6) {
                next = (rate + next) / 2.0;
            }
            let change = match side(next) == side(rate) {
                true => next,
                false => search::last_passing(|at| side(at) == side(rate), rate, next, 40),
            };
            phase += turned(rate, change, side(rate)) + turned(change, next, side(next));
            rate = next;
        }
        cubic[3] > 0.0 && (start + phase - 3.0 * FRAC_PI_2).abs() < PI / 2.0
    }
}
