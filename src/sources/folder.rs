//! The watched folder's files: which are ready, and where they go once they are read.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use crate::domain::Timestamp;
use crate::intake::reports::Limits;

const TAKEN: &str = "taken";
const REJECTED: &str = "rejected";
/// What programs call a file while they write it.
const UNFINISHED: [&str; 6] = [".tmp", ".part", ".partial", ".filepart", ".swp", "~"];
/// Leaves room for the time before it.
const NAME_CHARS: usize = 50;

/// When a file was last written, and its length.
pub type Stamp = (Option<SystemTime>, u64);

/// The files that have been seen, each with when it last changed and how long it must rest.
#[derive(Default)]
pub struct Resting(HashMap<PathBuf, (Stamp, Instant, Duration)>);

impl Resting {
    /// Those that are as they were at the last look, oldest first, with how long they have been so.
    pub fn ready(&mut self, mut listed: Vec<(Stamp, PathBuf)>) -> Vec<(PathBuf, Duration)> {
        let (before, mut ready) = (std::mem::take(&mut self.0), Vec::new());
        listed.sort();
        for (stamp, path) in listed {
            let unchanged = before.get(&path).filter(|it| it.0 == stamp).copied();
            if let Some((_, since, _)) =
                unchanged.filter(|(_, since, rest)| since.elapsed() >= *rest)
            {
                ready.push((path.clone(), since.elapsed()));
            }
            self.0.insert(path, unchanged.unwrap_or((stamp, Instant::now(), Duration::ZERO)));
        }
        ready
    }

    /// It is not ready again until it has been unchanged for this long.
    pub fn leave(&mut self, path: &Path, rest: Duration) {
        self.0.get_mut(path).into_iter().for_each(|it| it.2 = rest);
    }
}

/// Makes the folder, but none above it: a share that is not mounted must not look empty.
pub fn prepare(folder: &Path) -> io::Result<()> {
    let folders = [folder.to_owned(), folder.join(TAKEN), folder.join(REJECTED)];
    folders.iter().filter(|it| !it.is_dir()).try_for_each(fs::create_dir)
}

pub fn list(folder: &Path) -> io::Result<Vec<(Stamp, PathBuf)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = name_of(&path).to_lowercase();
        let is_unfinished = name.starts_with('.') || UNFINISHED.iter().any(|it| name.ends_with(it));
        if let Some(stamp) = stamp(&path).filter(|_| !is_unfinished) {
            files.push((stamp, path));
        }
    }
    Ok(files)
}

/// Absent for what is not a plain file, or is gone.
fn stamp(path: &Path) -> Option<Stamp> {
    let file = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((file.modified().ok(), file.len()))
}

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Moves a file that was read as `bytes` to `taken/`, or with its faults to `rejected/`. One that
/// has been replaced meanwhile stays to be read.
pub fn put_away(
    path: &Path,
    bytes: &[u8],
    faults: &[String],
    now: Timestamp,
    limits: Limits,
) -> io::Result<()> {
    let (folder, name) = (path.parent().unwrap_or(Path::new(".")), name_of(path));
    let name: String = name.chars().skip(name.chars().count().saturating_sub(NAME_CHARS)).collect();
    let shelf = folder.join(if faults.is_empty() { TAKEN } else { REJECTED });
    fs::create_dir_all(&shelf)?;
    let mut names = (0..).map(|count| match count {
        0 => format!("{}-{name}", now.format("%Y%m%dT%H%M%S%.3fZ")),
        _ => format!("{}-{count}-{name}", now.format("%Y%m%dT%H%M%S%.3fZ")),
    });
    let name = names.find(|name| !shelf.join(name).exists()).unwrap_or_default();
    match fs::rename(path, shelf.join(&name)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        moved => moved?,
    }
    // Only now can nobody replace it under its name.
    let moved = File::open(shelf.join(&name)).and_then(|file| limits.read(file));
    if moved.is_ok_and(|moved| moved != bytes) {
        return fs::rename(shelf.join(&name), folder.join(&name));
    }
    if !faults.is_empty() {
        fs::write(shelf.join(format!("{name}.why.txt")), faults.join("\n") + "\n")?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::at;
    use crate::intake::reports::LIVE;

    #[test]
    fn a_file_is_ready_once_it_stops_changing_and_an_unfinished_one_never() {
        let (folder, mut resting) = (tempfile::tempdir().unwrap(), Resting::default());
        let mut look = |text| {
            for name in ["a.xml", ".a.xml", "a.xml.PART"] {
                let path = folder.path().join(name);
                if fs::read_to_string(&path).ok().as_deref() != Some(text) {
                    fs::write(path, text).unwrap();
                }
            }
            resting.ready(list(folder.path()).unwrap()).len()
        };
        assert_eq!([look("<a"), look("<a/>"), look("<a/>")], [0, 0, 1]);
    }

    #[test]
    fn a_revision_that_lands_while_the_last_is_read_is_not_lost() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("a.xml"), "second").unwrap();
        put_away(&folder.path().join("a.xml"), b"first", &[], at("08:41"), LIVE).unwrap();
        assert_eq!(fs::read(&list(folder.path()).unwrap()[0].1).unwrap(), b"second");
    }
}
