//! Colours that readers with any common colour blindness can tell apart.

use crate::evaluate::Limit;

pub(crate) type Colour = [u8; 3];

/// Okabe and Ito's set, without its yellow, which is too pale for a line.
pub(crate) const SERIES: [Colour; 6] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233]];
pub(crate) const BLACK: Colour = [0; 3];
pub(crate) const WHITE: Colour = [255; 3];
pub(crate) const GREY: Colour = [208, 208, 208];

/// Paul Tol's muted set and three greys, in the order of [`Limit`].
const LIMITS: [Colour; 12] = [
    [136, 204, 238],
    [204, 102, 119],
    [17, 119, 51],
    [153, 153, 51],
    [68, 170, 153],
    [136, 34, 85],
    [51, 34, 136],
    [221, 204, 119],
    [170, 68, 153],
    [85, 85, 85],
    [0, 0, 0],
    [160, 160, 160],
];

pub(crate) fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// How the values of a field are coloured.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Scale {
    /// From the first value up to the second.
    Rising([f64; 2]),
    /// To this size on each side of zero.
    Signed(f64),
    /// Orange below a margin of one, purple above it.
    Margin,
    /// A value is a [`Limit`]'s number.
    Limits,
}

impl Scale {
    /// The colour bar runs from the inverse of this margin up to it.
    const TOP_MARGIN: f64 = 4.0;

    /// The value at a share of the colour bar.
    pub fn value(self, share: f64) -> f64 {
        match self {
            Self::Rising([low, high]) => low + (high - low) * share,
            Self::Signed(size) => size * (2.0 * share - 1.0),
            Self::Margin => Self::TOP_MARGIN.powf(2.0 * share - 1.0),
            Self::Limits => (share * (Limit::NAMES.len() - 1) as f64).round(),
        }
    }

    /// Grey for a value that is not a number.
    pub fn colour(self, value: f64) -> Colour {
        let (gradient, share) = match self {
            _ if value.is_nan() => return GREY,
            Self::Rising([low, high]) => {
                (colorous::VIRIDIS, (value - low) / (high - low).max(1e-12))
            }
            Self::Signed(size) => (colorous::RED_BLUE, 0.5 + 0.5 * value / size.max(1e-12)),
            Self::Margin => (
                colorous::PURPLE_ORANGE,
                0.5 - 0.45 * (value.log(Self::TOP_MARGIN)).clamp(-1.0, 1.0),
            ),
            Self::Limits => return LIMITS[(value as usize).min(LIMITS.len() - 1)],
        };
        gradient.eval_continuous(share.clamp(0.0, 1.0)).as_array()
    }
}
