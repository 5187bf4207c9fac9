//! The scatter of the deflection u, from the Fokker-Planck equation of
//! `du = (-1 + L / u) dx + (sigma / u) dW`, with x the removal and `L = tau V`.
//!
//! Finite volumes keep the probability. Their mesh rides on the distribution's own mean and spread,
//! so a narrow one is resolved as well as a wide one. Fluxes are Scharfetter and Gummel's, which are
//! exact in the steady state. A spark-out that reaches u = 0 has stalled, and is absorbed there.

use super::cycle::Cycle;
use crate::numerics::quadrature::line_rule;
use crate::numerics::{lerp, search};

const CELLS: usize = 160;
/// The mesh reaches this many standard deviations to each side.
const REACH: f64 = 8.0;
/// In a step, the variance changes by no more than this share.
const MOST_CHANGE: f64 = 0.02;

/// What differs at random from one cycle to the next.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Noise {
    /// In micrometres to the power 1.5.
    pub sigma: f64,
    /// Blanks lie evenly within this of the cycle's stock.
    pub stock_spread_um: f64,
}

/// The probability in each of some even cells.
#[derive(Debug, Clone)]
struct Mesh {
    ends_um: [f64; 2],
    masses: Vec<f64>,
    stalled: f64,
}

/// The distribution of the final deflection: a weight and a mesh for each of some blanks.
pub(crate) struct Distribution(Vec<(f64, Mesh)>);

/// `x / (e^x - 1)`.
fn bernoulli(x: f64) -> f64 {
    // Most cells are near zero, where the series is good to 1e-6 and far quicker.
    if x.abs() < 1.0 {
        1.0 - x / 2.0 + x * x * (1.0 / 12.0 - x * x * (1.0 / 720.0 - x * x / 30_240.0))
    } else {
        x / x.exp_m1()
    }
}

impl Mesh {
    fn edge(ends: [f64; 2], place: f64) -> f64 {
        lerp(ends[0], ends[1], place / CELLS as f64)
    }

    fn mean_of(&self, of: impl Fn(f64) -> f64) -> f64 {
        let middle = |k: usize| Self::edge(self.ends_um, k as f64 + 0.5);
        let sum: f64 = self.masses.iter().enumerate().map(|(k, mass)| mass * of(middle(k))).sum();
        sum / self.masses.iter().sum::<f64>()
    }

    /// The means of u, u^2, 1 / u and 1 / u^2, in one sweep: a cycle's design takes millions of steps.
    fn means_of_powers(&self) -> [f64; 4] {
        let mut sums = [0.0; 5];
        for (k, mass) in self.masses.iter().enumerate() {
            let u = Self::edge(self.ends_um, k as f64 + 0.5);
            let inverse = u.recip();
            for (sum, power) in sums.iter_mut().zip([u, u * u, inverse, inverse * inverse, 1.0]) {
                *sum += mass * power;
            }
        }
        [0, 1, 2, 3].map(|k| sums[k] / sums[4])
    }

    /// Advances through `removal_um` at one infeed, whose steady deflection L is `level_um`.
    fn grind(&mut self, mut removal_um: f64, level_um: f64, sigma: f64) {
        const MOST_STEPS: usize = 40_000;
        for count in 1..=MOST_STEPS {
            if removal_um <= 0.0 || self.masses.iter().sum::<f64>() < 1e-10 {
                break;
            }
            let [mean, square, inverse, inverse_square] = self.means_of_powers();
            let variance = (square - mean * mean).max(0.0)
                + ((self.ends_um[1] - self.ends_um[0]) / CELLS as f64).powi(2) / 12.0;
            let (speed, spreading) = (level_um * inverse - 1.0, sigma * sigma * inverse_square);
            // Twice the covariance of u and its drift, L / u - 1.
            let gathering = 2.0 * level_um * (1.0 - mean * inverse);
            // Near the steady state the two cancel, and the step may grow.
            let change = (spreading + gathering).abs().max(0.05 * spreading);
            let step = (MOST_CHANGE * variance / change)
                .min(MOST_CHANGE * mean / speed.abs())
                .min(MOST_CHANGE * mean)
                .max(removal_um / (MOST_STEPS + 1 - count) as f64 * 1e-6)
                .min(removal_um);
            let step = if count == MOST_STEPS { removal_um } else { step };
            let mean = mean + speed * step;
            let reach =
                REACH * (variance + (spreading + gathering) * step).max(0.5 * variance).sqrt();
            self.advance([(mean - reach).max(0.0), mean + reach], step, level_um, sigma);
            removal_um -= step;
        }
    }

    /// One step, while the mesh's ends move to `ends_um`.
    fn advance(&mut self, ends_um: [f64; 2], step: f64, level_um: f64, sigma: f64) {
        let middle = [0, 1].map(|k| (self.ends_um[k] + ends_um[k]) / 2.0);
        let width = (middle[1] - middle[0]) / CELLS as f64;
        let edge = |k: usize| Mesh::edge(middle, k as f64);
        // The diffusivity times the density is nearly level in a cell, even at u = 0 where neither is.
        let squares = |k: usize| edge(k).powi(2) + edge(k) * edge(k + 1) + edge(k + 1).powi(2);
        let conductance: Vec<f64> =
            (0..CELLS).map(|k| 1.5 * sigma * sigma / (width * squares(k)) * step / width).collect();
        // The shares of its probability that each cell sends up and down.
        let (mut up, mut down) = (vec![0.0; CELLS], vec![0.0; CELLS]);
        for k in 1..CELLS {
            let moving =
                (Mesh::edge(ends_um, k as f64) - Mesh::edge(self.ends_um, k as f64)) / step;
            let peclet =
                (level_um / edge(k) - 1.0 - moving) * width * 2.0 * (edge(k) / sigma).powi(2);
            let against = bernoulli(peclet);
            (up[k - 1], down[k]) =
                ((against + peclet) * conductance[k - 1], against * conductance[k]);
        }
        if level_um == 0.0 && ends_um[0] == 0.0 {
            down[0] = 2.0 * conductance[0];
        }
        // Half of each flow leaves at the step's start (Crank and Nicolson), or as much as the cell
        // holds. A wholly implicit step would spread the distribution by several per cent.
        let (before, mut stalled) = (self.masses.clone(), 0.0);
        for k in 0..CELLS {
            let early = 1.0 / (up[k] + down[k]).max(2.0);
            let (rising, falling) = (early * up[k] * before[k], early * down[k] * before[k]);
            self.masses[k] -= rising + falling;
            self.masses[(k + 1).min(CELLS - 1)] += rising;
            *(if k > 0 { &mut self.masses[k - 1] } else { &mut stalled }) += falling;
            (up[k], down[k]) = ((1.0 - early) * up[k], (1.0 - early) * down[k]);
        }
        // Thomas's algorithm. No pivot is a difference, so no mass is lost to rounding.
        let (mut pivots, mut kept) = (vec![0.0; CELLS], 1.0 + down[0]);
        for k in 0..CELLS {
            pivots[k] = kept + up[k];
            if k + 1 < CELLS {
                self.masses[k + 1] += up[k] * self.masses[k] / pivots[k];
                kept = 1.0 + down[k + 1] * kept / pivots[k];
            }
        }
        for k in (0..CELLS).rev() {
            let from_above = if k + 1 < CELLS { down[k + 1] * self.masses[k + 1] } else { 0.0 };
            self.masses[k] = (self.masses[k] + from_above) / pivots[k];
        }
        self.stalled += stalled + down[0] * self.masses[0];
        self.ends_um = ends_um;
    }
}

impl Distribution {
    pub fn of(cycle: &Cycle, noise: Noise) -> Self {
        let stocks = if noise.stock_spread_um > 0.0 { line_rule(4) } else { vec![(0.5, 1.0)] };
        // With no noise at all the equation is singular, and this little gives the same answer.
        let sigma = noise.sigma.max(1e-3);
        let of_stock = |(share, weight): (f64, f64)| {
            let mut left_um = cycle.stock_um + noise.stock_spread_um * (2.0 * share - 1.0);
            // The wheel has just touched: all is within a hair of zero.
            let hair_um =
                1e-3 * left_um.min(cycle.time_constant_s * cycle.stages[0].infeed_um_s).max(1e-3);
            let bump = |k: usize| {
                (k as f64 + 0.5).powi(2) * (-(k as f64 / CELLS as f64 * 4.0).powi(4)).exp()
            };
            let total: f64 = (0..CELLS).map(bump).sum();
            let masses = (0..CELLS).map(|k| bump(k) / total).collect();
            let mut mesh = Mesh { ends_um: [0.0, hair_um], masses, stalled: 0.0 };
            for stage in &cycle.stages {
                let level_um = cycle.time_constant_s * stage.infeed_um_s;
                mesh.grind(left_um - stage.until_stock_um, level_um, sigma);
                left_um = left_um.min(stage.until_stock_um);
            }
            (weight, mesh)
        };
        Self(stocks.into_iter().map(of_stock).collect())
    }

    pub fn stall_probability(&self) -> f64 {
        self.0.iter().map(|(weight, mesh)| weight * mesh.stalled).sum()
    }

    /// The chance that the cycle reaches size with no more deflection than this.
    pub fn probability_within(&self, deflection_um: f64) -> f64 {
        let of_mesh = |Mesh { ends_um: [low, high], masses, .. }: &Mesh| {
            let place = (deflection_um - low) / (high - low) * CELLS as f64;
            let within = |(k, mass): (usize, &f64)| mass * (place - k as f64).clamp(0.0, 1.0);
            masses.iter().enumerate().map(within).sum::<f64>()
        };
        self.0.iter().map(|(weight, mesh)| weight * of_mesh(mesh)).sum()
    }

    /// A quantile of the deflection, among the cycles that reach size.
    pub fn quantile_um(&self, share: f64) -> f64 {
        let wanted = share * self.probability_within(f64::MAX);
        let largest_um = self.0.iter().map(|(_, mesh)| mesh.ends_um[1]).fold(0.0, f64::max);
        search::last_passing(|u| self.probability_within(u) <= wanted, 0.0, largest_um, 40)
    }

    /// The mean and the standard deviation, among the cycles that reach size.
    pub fn moments_um(&self) -> [f64; 2] {
        let mean_of = |of: &dyn Fn(f64) -> f64| {
            let part = |(weight, mesh): &(f64, Mesh)| {
                weight * mesh.masses.iter().sum::<f64>() * mesh.mean_of(of)
            };
            self.0.iter().map(part).sum::<f64>() / self.probability_within(f64::MAX)
        };
        let mean = mean_of(&|u| u);
        [mean, mean_of(&|u| (u - mean).powi(2)).sqrt()]
    }
}
