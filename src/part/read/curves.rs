//! One curve to a file, as SolidWorks `.sldcrv` or a folder of tables: which files are meant.

use std::path::{Path, PathBuf};

use crate::input::{Error, Result, file_name};

const TABLES: [&str; 11] =
    [".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xyz", ".pts", ".prn", ".asc", ".crv", ".curve"];
/// How the names start of hidden files, a spreadsheet's lock files, and notes.
const NO_CURVES: [&str; 7] = [".", "~$", "readme", "read me", "notes", "licen", "sources"];

/// The file itself, those that match a `*` in its name, or the curves in a folder.
pub(crate) fn files_named(path: &Path) -> Result<Vec<PathBuf>> {
    let name = file_name(path).to_lowercase();
    let (paths, missing) = match name.split_once('*') {
        _ if path.is_dir() => (curves_in(path), format!("{} holds no curve files", path.display())),
        Some((start, end)) if !path.exists() => {
            let folder = path.parent().unwrap_or(path);
            let matches = |name: &str| name.strip_prefix(start).is_some_and(|r| r.ends_with(end));
            let missing = format!("{} holds no file named `{name}`", folder.display());
            (files_in(folder, matches), missing)
        }
        _ => return Ok(vec![path.to_owned()]),
    };
    if paths.is_empty() {
        let cure = "name a blade file, or its curves like `curves/*.txt`";
        return Err(Error::new(missing).cure(cure));
    }
    Ok(paths)
}

/// The SolidWorks curves in a folder if there are any, and else every table.
fn curves_in(folder: &Path) -> Vec<PathBuf> {
    let is_curve = |name: &str| !NO_CURVES.iter().any(|start| name.starts_with(start));
    let ending_in = |ends: &[&str]| {
        files_in(folder, |name| is_curve(name) && ends.iter().any(|end| name.ends_with(end)))
    };
    let curves = ending_in(&[".sldcrv"]);
    if curves.is_empty() { ending_in(&TABLES) } else { curves }
}

/// The wanted files of a folder, sorted. `is_wanted` is given each name in lower case.
fn files_in(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries
        .filter(|entry| is_wanted(&entry.file_name().to_string_lossy().to_lowercase()))
        .map(|entry| folder.join(entry.file_name()))
        .collect();
    paths.sort();
    paths
}
