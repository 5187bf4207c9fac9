//! The decoding layer: bytes in any common encoding, with any line end, become one kind of text.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use flate2::read::MultiGzDecoder;

use super::{Error, Location, Result, workbook};

/// Decoded text with `\n` line ends, and the name that errors give for it.
#[derive(Debug, Clone)]
pub(crate) struct Text {
    pub name: String,
    pub content: String,
}

impl Text {
    pub fn read(path: &Path) -> Result<Self> {
        Self::decode(path.display().to_string(), &read_bytes(path)?)
    }

    pub fn decode(name: String, bytes: &[u8]) -> Result<Self> {
        if workbook::recognises(bytes) {
            let table = workbook::text(&name, bytes)?;
            return Ok(Self::new(name, &table));
        }
        let (decoded, ..) = encoding_of(bytes).decode(bytes);
        if decoded.contains('\0') {
            let cure = "save it as plain text, CSV or xlsx";
            return Err(Error::new("this is not a text file").at(Location::whole(name)).cure(cure));
        }
        Ok(Self::new(name, &decoded))
    }

    pub fn new(name: impl Into<String>, content: &str) -> Self {
        // Word processors and spreadsheets put these in place of the plain characters.
        let content = content
            .trim_end_matches('\u{1a}')
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace(['\u{a0}', '\u{202f}'], " ")
            .replace('\u{2212}', "-")
            .replace('\u{feff}', "");
        Self { name: name.into(), content }
    }

    /// Each line with its number, from 1.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        (1..).zip(self.content.lines())
    }

    pub fn whole(&self) -> Location {
        Location::whole(&self.name)
    }

    pub fn line(&self, number: usize) -> Location {
        let text = self.content.lines().nth(number.saturating_sub(1)).unwrap_or_default();
        Location { source: self.name.clone(), line: Some((number, text.to_owned())) }
    }

    pub fn line_at_byte(&self, offset: usize) -> Location {
        self.line(1 + self.content.bytes().take(offset).filter(|&byte| byte == b'\n').count())
    }

    /// An error in the file as a whole.
    pub fn error(&self, cause: impl Into<String>, cure: &str) -> Error {
        Error::new(cause).at(self.whole()).cure(cure)
    }

    pub fn error_at(&self, line: usize, cause: impl Into<String>, cure: &str) -> Error {
        Error::new(cause).at(self.line(line)).cure(cure)
    }
}

/// Well above any real blade or program, and within an ordinary computer's memory.
const LARGEST_FILE_MB: u64 = 500;

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |cause: std::io::Error| {
        Error::new(format!("cannot read {}: {cause}", path.display()))
            .cure("check the path; a path in a job is relative to the job file")
    };
    let too_large = || {
        Error::new(format!("the file is larger than {LARGEST_FILE_MB} MB"))
            .at(Location::whole(path.display()))
            .cure("export it more coarsely, or split it")
    };
    let largest = LARGEST_FILE_MB * 1_000_000;
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > largest {
        return Err(too_large());
    }
    // A pipe has no size beforehand.
    let mut bytes = Vec::with_capacity(size as usize + 1);
    file.take(largest + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > largest { Err(too_large()) } else { Ok(bytes) }
}

/// The bytes as they are, or what they hold if they are gzipped.
pub(crate) fn unzipped<'a>(name: &str, bytes: &'a [u8]) -> Result<Cow<'a, [u8]>> {
    const LARGEST_MB: u64 = 200;
    if !bytes.starts_with(b"\x1f\x8b") {
        return Ok(bytes.into());
    }
    let (mut held, largest) = (Vec::new(), LARGEST_MB * 1_000_000);
    let (cause, cure) = match MultiGzDecoder::new(bytes).take(largest + 1).read_to_end(&mut held) {
        Ok(size) if size as u64 <= largest => return Ok(held.into()),
        Ok(_) => (
            format!("unzipped, the file is larger than {LARGEST_MB} MB"),
            "export the one part alone",
        ),
        Err(why) => {
            (format!("the gzipped file is damaged or cut short: {why}"), "export or copy it again")
        }
    };
    Err(Error::new(cause).at(Location::whole(name)).cure(cure))
}

pub(crate) fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return encoding;
    }
    // Unmarked UTF-16: digits and Latin letters leave every other byte zero.
    let zeros = |start: usize| bytes.iter().skip(start).step_by(2).filter(|&&b| b == 0).count();
    match (zeros(0), zeros(1)) {
        (0, odd) if 4 * odd > bytes.len() => UTF_16LE,
        (even, 0) if 4 * even > bytes.len() => UTF_16BE,
        _ if is_mostly_utf8(bytes) => UTF_8,
        _ => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(bytes, true);
            detector.guess(None, Utf8Detection::Deny)
        }
    }
}

/// A stray byte pasted into UTF-8 should not garble all the other accents. Text in a code page seldom
/// forms a valid sequence by chance.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    if std::str::from_utf8(bytes).is_ok() {
        return true;
    }
    let accents = bytes.utf8_chunks().flat_map(|c| c.valid().chars()).filter(|c| !c.is_ascii());
    let strays: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    accents.count() >= 3 * strays
}

/// A file's name alone: its folders differ between computers, and so stay out of every output.
pub(crate) fn file_name(path: impl AsRef<Path>) -> String {
    path.as_ref().file_name().unwrap_or_default().to_string_lossy().into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let plain = "# Лопатка последней ступени турбины\n1 2 3\n4 5 6\n";
        for line_end in ["\n", "\r\n", "\r"] {
            let saved = plain.replace('\n', line_end);
            let marked = format!("\u{feff}{saved}");
            let forms: [Vec<u8>; 5] = [
                marked.clone().into_bytes(),
                marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                encoding_rs::WINDOWS_1251.encode(&saved).0.into_owned(),
                saved.clone().into_bytes(),
            ];
            for bytes in forms {
                assert_eq!(Text::decode("f".into(), &bytes).unwrap().content, plain);
            }
        }
    }

    #[test]
    fn a_stray_byte_spoils_only_itself() {
        let bytes = ["Ø6 Fräser für ".as_bytes(), b"\xb0"].concat();
        assert_eq!(Text::decode("f".into(), &bytes).unwrap().content, "Ø6 Fräser für \u{fffd}");
    }

    #[test]
    fn unmarked_utf16_is_read_and_binary_is_refused() {
        let bytes: Vec<u8> = "1 2 3".encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(Text::decode("f".into(), &bytes).unwrap().content, "1 2 3");
        let error = Text::decode("f".into(), b"PK\x03\x04\0\0\0\0\x08\0").unwrap_err();
        assert!(error.to_string().contains("not a text file"));
    }
}
