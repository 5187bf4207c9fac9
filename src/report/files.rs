//! Writing outputs: whole or not at all, and never over an input.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use unicode_normalization::UnicodeNormalization;

use crate::input::{Error, Result, file_name};

pub(crate) const SUMMARY: &str = "summary.json";
/// How the name of a file starts while it is being written.
const UNFINISHED: &str = ".vanecut-";

/// A job's name as one file or folder name, which cannot lead anywhere else.
pub(crate) fn file_stem(name: &str) -> String {
    let safe = |c: char| if c.is_alphanumeric() || "-_.".contains(c) { c } else { '_' };
    let stem: String = name.trim().nfc().take(60).map(safe).collect();
    // Windows keeps these names for devices, whatever the extension.
    let first = stem.split('.').next().unwrap_or_default().to_uppercase();
    let is_device = ["CON", "PRN", "AUX", "NUL"].contains(&first.as_str())
        || (first.len() == 4 && ["COM", "LPT"].contains(&first.trim_end_matches(char::is_numeric)));
    match stem.trim_matches('.') {
        "" => "job".to_owned(),
        plain if is_device => format!("_{plain}"),
        plain => plain.to_owned(),
    }
}

/// Puts `files` in place, in their order, and removes those named `stale`.
///
/// Nothing old is touched until all that is new is on the disk. Then the stale go, the old go in
/// reverse order, and the new come. So a program that is listed last never lies beside the files
/// of another run.
pub(crate) fn replace(
    folder: &Path,
    files: &[(&str, &[u8])],
    stale: &[&str],
    inputs: &[PathBuf],
) -> Result<()> {
    let is_input = |path: &Path| {
        let path = path.canonicalize().ok();
        path.is_some() && inputs.iter().any(|input| input.canonicalize().ok() == path)
    };
    let paths: Vec<PathBuf> = files.iter().map(|(name, _)| folder.join(name)).collect();
    if let Some(path) = paths.iter().find(|path| is_input(path) || path.is_dir()) {
        let kind = if path.is_dir() { "a folder" } else { "an input of this job" };
        return Err(Error::new(format!("{} is {kind}, and would be overwritten", path.display()))
            .cure("choose another folder with `--out`"));
    }
    std::fs::create_dir_all(folder).map_err(|cause| cannot_write(folder, &cause))?;
    let staged = (paths.iter().zip(files))
        .map(|(path, (_, content))| stage(path, content))
        .collect::<Result<Vec<_>>>()?;
    let stale = stale.iter().map(|name| folder.join(name)).filter(|path| !is_input(path));
    for old in stale.chain(paths.iter().rev().cloned()) {
        match std::fs::remove_file(&old) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                return Err(cannot_write(&old, &cause));
            }
            _ => {}
        }
    }
    for (path, file) in paths.iter().zip(staged) {
        file.persist(path).map_err(|failure| cannot_write(path, &failure.error))?;
    }
    Ok(())
}

pub(crate) fn replace_one(path: &Path, content: &[u8], inputs: &[PathBuf]) -> Result<()> {
    replace(folder_of(path), &[(&file_name(path), content)], &[], inputs)
}

/// Removes what a run that was killed had begun to write.
pub(crate) fn remove_unfinished(folder: &Path) {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    for entry in entries.filter(|it| it.file_name().to_string_lossy().starts_with(UNFINISHED)) {
        // Whatever stays is hidden, and harms nothing.
        let _ = std::fs::remove_file(entry.path());
    }
}

/// Writes files of which none exists yet.
pub(crate) fn write_new(files: &[(PathBuf, &str)]) -> Result<()> {
    if let Some((path, _)) = files.iter().find(|(path, _)| path.exists()) {
        return Err(Error::new(format!("{} exists already", path.display()))
            .cure("choose another place, or move that file away"));
    }
    for (path, content) in files {
        std::fs::create_dir_all(folder_of(path)).map_err(|cause| cannot_write(path, &cause))?;
        let file = stage(path, content.as_bytes())?;
        file.persist_noclobber(path).map_err(|failure| cannot_write(path, &failure.error))?;
    }
    Ok(())
}

/// The program that the summary now in a folder names. It may be another job's, or another control's.
pub(crate) fn earlier_program(folder: &Path) -> Option<String> {
    let summary: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.join(SUMMARY)).ok()?).ok()?;
    Some(Path::new(summary["program"].as_str()?).file_name()?.to_str()?.to_owned())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes the content to a hidden file beside `path`, ready to be renamed.
fn stage(path: &Path, content: &[u8]) -> Result<NamedTempFile> {
    let write = || {
        // Created as any file is, so that it has the user's usual permissions.
        let mut file = tempfile::Builder::new()
            .prefix(UNFINISHED)
            .make_in(folder_of(path), |name| std::fs::File::create_new(name))?;
        file.write_all(content)?;
        file.as_file().sync_all()?;
        Ok(file)
    };
    write().map_err(|cause| cannot_write(path, &cause))
}

fn cannot_write(path: &Path, cause: &io::Error) -> Error {
    Error::new(format!("cannot write {}: {cause}", path.display()))
        .cure("check the folder's permissions and free space, or choose another")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// macOS hands over the second spelling (Unicode Standard Annex 15).
    #[test]
    fn an_accent_is_kept_whether_or_not_it_is_composed() {
        assert_eq!(["Läufer", "La\u{308}ufer"].map(file_stem), ["Läufer"; 2]);
    }
}
