//! The monodromy matrix M(z) of a cluster, and its greatest eigenvalue.
//!
//! A plan needs some thirty of these for each block. So they are kept in single precision, with
//! four columns side by side, which the processor works on together.

use wide::f32x4;

use super::cluster::{Braking, Cluster};
use crate::numerics::{Complex, Matrix3};

/// One row of four columns.
#[derive(Clone, Copy, Default)]
struct Columns {
    re: f32x4,
    im: f32x4,
}

/// The map of a cluster's state over a tooth period, with two rows and two columns to a member.
#[derive(Clone)]
pub(super) struct Monodromy {
    size: usize,
    /// All the rows of the first four columns, then of the next four.
    rows: Vec<Columns>,
    /// The logarithm of a factor on all of them, which single precision could not hold.
    log_scale: f64,
}

/// The eigenvalue of greatest size.
pub(super) struct Dominant {
    /// The logarithm of that size.
    pub growth: f64,
    pub phase: f64,
    /// The member that moves most.
    pub member: usize,
}

impl Monodromy {
    fn identity(size: usize) -> Self {
        let mut rows = vec![Columns::default(); size * size.div_ceil(4)];
        (0..size).for_each(|k| {
            rows[k / 4 * size + k].re = std::array::from_fn(|lane| f32::from(lane == k % 4)).into()
        });
        Self { size, rows, log_scale: 0.0 }
    }

    fn entry(&self, row: usize, column: usize) -> nalgebra::Complex<f32> {
        let Columns { re, im } = &self.rows[column / 4 * self.size + row];
        nalgebra::Complex::new(re.to_array()[column % 4], im.to_array()[column % 4])
    }

    fn times(&self, other: &Self, product: &mut Self) {
        let size = self.size;
        product.log_scale = self.log_scale + other.log_scale;
        for (right, found) in other.rows.chunks_exact(size).zip(product.rows.chunks_exact_mut(size))
        {
            found.fill(Columns::default());
            for (inner, right) in right.iter().enumerate() {
                let left = &self.rows[inner / 4 * size..][..size];
                for (sum, left) in found.iter_mut().zip(left) {
                    let (re, im) = (left.re.as_array()[inner % 4], left.im.as_array()[inner % 4]);
                    sum.re += right.re * re - right.im * im;
                    sum.im += right.im * re + right.re * im;
                }
            }
        }
    }

    /// Scales the matrix so that its largest part is one. Parts below `least` of that become zero,
    /// since the processor is slow with numbers near the end of its range.
    fn normalize(&mut self, least: f32) {
        let sizes =
            self.rows.iter().fold(f32x4::ZERO, |top, row| top.max(row.re.abs()).max(row.im.abs()));
        let size = sizes.to_array().into_iter().fold(f32::MIN_POSITIVE, f32::max);
        let scaled =
            |part: f32x4| (part * size.recip()) & part.abs().simd_gt(f32x4::splat(least * size));
        self.rows.iter_mut().for_each(|row| (row.re, row.im) = (scaled(row.re), scaled(row.im)));
        self.log_scale += f64::from(size).ln();
    }

    /// The greatest eigenvalue, by Gelfand's formula: it rules any high power of the matrix.
    pub fn dominant(&self) -> Dominant {
        const MOST_SQUARINGS: usize = 13;
        const LEAST_TO_SQUARE: f32 = 1e-15;
        let (mut power, mut next) = (self.clone(), self.clone());
        let (mut growth, mut weight) = (power.log_scale, 1.0);
        for _ in 0..MOST_SQUARINGS {
            power.normalize(LEAST_TO_SQUARE);
            growth = weight * power.log_scale;
            // By now too little is left of the error to matter.
            if weight < 0.003 * growth.abs() {
                break;
            }
            power.times(&power, &mut next);
            std::mem::swap(&mut power, &mut next);
            weight /= 2.0;
        }
        self.times(&power, &mut next);
        let pairs = || power.rows.iter().zip(&next.rows);
        let re = total(pairs().map(|(before, after)| before.re * after.re + before.im * after.im));
        let im = total(pairs().map(|(before, after)| before.re * after.im - before.im * after.re));
        let share =
            |k: usize| (power.entry(2 * k, 2 * k) + power.entry(2 * k + 1, 2 * k + 1)).norm_sqr();
        Dominant {
            growth,
            phase: f64::from(im).atan2(re.into()),
            member: (0..self.size / 2).max_by(|&a, &b| share(a).total_cmp(&share(b))).unwrap_or(0),
        }
    }
}

/// Sums in a fixed order, so that every processor gives the same.
fn total(parts: impl Iterator<Item = f32x4>) -> f32 {
    parts.fold(f32x4::ZERO, |sum, part| sum + part).to_array().iter().sum()
}

impl Cluster<'_> {
    /// M(z), for `factor` = z.
    pub fn monodromy(&self, factor: Complex) -> Monodromy {
        let count = self.members.len();
        let single = |swing: Complex| [swing.re as f32, swing.im as f32];
        let in_cut: Vec<_> = self.members.iter().map(|member| single(member.in_cut)).collect();
        let in_air: Vec<_> = self.members.iter().map(|member| single(member.in_air)).collect();
        let swing = |[cos, sin]: [f32; 2], [q, v]: &mut [Columns; 2]| {
            (q.re, v.re) = (q.re * cos + v.re * sin, v.re * cos - q.re * sin);
            (q.im, v.im) = (q.im * cos + v.im * sin, v.im * cos - q.im * sin);
        };
        let mut map = Monodromy::identity(2 * count);
        let (mut kicks, mut couplings) = (vec![Columns::default(); count], Vec::new());
        for (step, (gain, braking)) in self.cut.gains.iter().zip(&self.brakings).enumerate() {
            if step % 4 == 3 {
                map.normalize(1e-25);
            }
            let states = map.rows.as_chunks_mut::<2>().0;
            let Some(braking) = braking else {
                states.iter_mut().zip(in_air.iter().cycle()).for_each(|(at, by)| swing(*by, at));
                continue;
            };
            self.couple(gain.stiffness_n_mm, braking, factor, &mut couplings);
            for _ in 0..self.impulses_a_gain {
                for state in states.chunks_exact_mut(count) {
                    for (kick, row) in kicks.iter_mut().zip(couplings.chunks_exact(count)) {
                        let mut sum = Columns::default();
                        for (&[re, im, damper], [q, v]) in row.iter().zip(&*state) {
                            sum.re += q.re * re - q.im * im + v.re * damper;
                            sum.im += q.im * re + q.re * im + v.im * damper;
                        }
                        *kick = sum;
                    }
                    for ((state, kick), by) in state.iter_mut().zip(&kicks).zip(&in_cut) {
                        state[1].re -= kick.re;
                        state[1].im -= kick.im;
                        swing(*by, state);
                    }
                }
            }
        }
        map.normalize(1e-25);
        map
    }

    /// Row by row, what one impulse takes from a member's speed for each member's state: the real
    /// and imaginary factors on its motion, and the factor on its speed.
    fn couple(&self, gain: Matrix3, braking: &Braking, z: Complex, found: &mut Vec<[f32; 3]>) {
        // With A the gain and G the compliance of the rest, the cut's stiffness is
        // `(I + z A G)^-1 z A`. Cayley and Hamilton give that inverse from the powers of `A G`.
        let open_loop = gain * self.compliance;
        let trace = open_loop.trace();
        let minors = (trace * trace - open_loop.dot(&open_loop.transpose())) / 2.0;
        let (rising, square) = (1.0 + z * (trace + z * minors), z * z);
        let scale = z / (rising + z * square * open_loop.determinant());
        let [a, b, c] = [rising, -z - square * trace, square].map(|weight| weight * scale);
        let once = open_loop * gain;
        let twice = open_loop * once;
        let real: Matrix3 = gain * a.re + once * b.re + twice * c.re;
        let imaginary: Matrix3 = gain * a.im + once * b.im + twice * c.im;

        found.clear();
        for pushed in &self.members {
            let along = braking.relief.tr_mul(&pushed.shape) * pushed.kick;
            let [real, imaginary, damping] =
                [&real, &imaginary, &braking.damping].map(|m| m.tr_mul(&along));
            found.extend(self.members.iter().map(|moved| {
                let damper = damping.dot(&moved.shape);
                let spring = real.dot(&moved.shape) - damper * moved.decay;
                [spring as f32, imaginary.dot(&moved.shape) as f32, (damper * moved.rate) as f32]
            }));
        }
    }
}
