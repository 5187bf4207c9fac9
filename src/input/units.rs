//! Units of length, as files and users spell them.

use std::fmt;
use std::str::FromStr;

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize)]
#[serde(try_from = "String")]
pub(crate) enum LengthUnit {
    Millimetre,
    Centimetre,
    Metre,
    Inch,
    Foot,
}

impl LengthUnit {
    const ALL: [Self; 5] =
        [Self::Millimetre, Self::Centimetre, Self::Metre, Self::Inch, Self::Foot];

    /// The unit that is `mm` millimetres long, if there is one.
    pub fn of_size(mm: f64) -> Option<Self> {
        Self::ALL.into_iter().find(|unit| (mm / unit.in_mm() - 1.0).abs() < 1e-6)
    }

    pub fn in_mm(self) -> f64 {
        match self {
            Self::Millimetre => 1.0,
            Self::Centimetre => 10.0,
            Self::Metre => 1000.0,
            Self::Inch => 25.4,
            Self::Foot => 304.8,
        }
    }
}

impl schemars::JsonSchema for LengthUnit {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "LengthUnit".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "type": "string", "examples": Self::ALL.map(|unit| unit.to_string()) })
    }
}

impl FromStr for LengthUnit {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let spelling = word.trim().to_lowercase().replace("meter", "metre");
        match spelling.strip_suffix('s').unwrap_or(&spelling) {
            "mm" | "мм" | "millimetre" => Ok(Self::Millimetre),
            "cm" | "см" | "centimetre" => Ok(Self::Centimetre),
            "m" | "м" | "metre" if spelling != "ms" => Ok(Self::Metre),
            "in" | "inch" | "inche" => Ok(Self::Inch),
            "ft" | "foot" | "feet" => Ok(Self::Foot),
            _ => Err(format!("`{word}` is not one of mm, cm, m, in and ft")),
        }
    }
}

impl TryFrom<String> for LengthUnit {
    type Error = String;

    fn try_from(word: String) -> Result<Self, String> {
        word.parse()
    }
}

impl fmt::Display for LengthUnit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Millimetre => "mm",
            Self::Centimetre => "cm",
            Self::Metre => "m",
            Self::Inch => "in",
            Self::Foot => "ft",
        })
    }
}
