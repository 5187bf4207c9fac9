//! Real polynomials, with the coefficient of the highest power first.

use std::array::from_fn;

pub(crate) fn product(left: &[f64], right: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; left.len() + right.len() - 1];
    for (i, a) in left.iter().enumerate() {
        right.iter().enumerate().for_each(|(j, b)| product[i + j] += a * b);
    }
    product
}

/// Adds `factor` times a polynomial of no higher degree.
pub(crate) fn add(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().rev().zip(term.iter().rev()).for_each(|(sum, term)| *sum += factor * term);
}

/// Whether every root has a negative real part, by Routh's array. The degree is at most 15.
///
/// The verdict is known at the first pivot that is not positive, so a zero pivot needs no epsilon
/// and is never divided by: it means a root on the axis or beyond it. Rows are scaled as they go,
/// so that no spread of the coefficients overflows.
pub(crate) fn is_stable(coefficients: &[f64]) -> bool {
    let coefficients = &coefficients[coefficients.iter().take_while(|&&a| a == 0.0).count()..];
    let Some(sign) = coefficients.first().map(|first| first.signum()) else { return false };
    let entry = |k: usize| coefficients.get(k).map_or(0.0, |a| a * sign);
    let [mut upper, mut lower]: [[f64; 9]; 2] = [0, 1].map(|row| from_fn(|k| entry(2 * k + row)));
    for _ in 1..coefficients.len() {
        let pivot = lower[0];
        if pivot.is_nan() || pivot <= 0.0 {
            return false;
        }
        lower = lower.map(|entry| entry / pivot);
        let next = from_fn(|k| if k < 8 { upper[k + 1] - upper[0] * lower[k + 1] } else { 0.0 });
        (upper, lower) = (lower, next);
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::seeded;

    /// Each polynomial is multiplied out from chosen roots, so their verdict is known.
    #[test]
    fn routh_agrees_with_the_roots_of_ten_thousand_sextics() {
        let mut random = seeded(1987);
        let mut stable_count = 0;
        for case in 0..10_000 {
            let scale = 10f64.powf(8.0 * random() - 3.0);
            let (mut polynomial, mut expected) =
                (vec![if case % 2 == 0 { 3.0 } else { -0.01 }], true);
            for pair in 0..3 {
                let size = scale * 4f64.powi(pair) * (1.0 + 2.0 * random());
                // A pair almost on the axis puts a pivot near zero.
                let nearness = if case % 3 == pair { 10f64.powf(-10.0 * random()) } else { 1.0 };
                let decay =
                    size * nearness * (0.01 + random()) * if random() < 0.2 { -1.0 } else { 1.0 };
                expected &= decay > 0.0;
                let factor = match random() < 0.25 {
                    true => product(&[1.0, decay], &[1.0, size]),
                    false => vec![1.0, 2.0 * decay, decay * decay + size * size],
                };
                polynomial = product(&polynomial, &factor);
            }
            assert_eq!(is_stable(&polynomial), expected, "{polynomial:?}");
            stable_count += usize::from(expected);
        }
        assert!((4000..6000).contains(&stable_count));
    }

    #[test]
    fn a_zero_pivot_or_a_zero_row_is_not_stable() {
        // (s^2 + 1)(s + 2) has a row of zeros; the quartic has a zero pivot and two roots to the right.
        assert!(!is_stable(&[1.0, 2.0, 1.0, 2.0]) && !is_stable(&[1.0, 1.0, 2.0, 2.0, 3.0]));
        assert!(!is_stable(&[1.0, 1.0, 0.0]) && !is_stable(&[0.0]) && !is_stable(&[1.0, f64::NAN]));
        assert!(is_stable(&[0.0, 1.0, 3.0, 2.0]));
    }
}
