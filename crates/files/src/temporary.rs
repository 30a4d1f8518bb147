//! Files that are being written, and that no signal should leave behind.
//!
//! On most of Linux's file systems such a file has no name until it is whole, so not even `SIGKILL` leaves it.
//! Elsewhere it has a hidden name, which a program that handles signals can have removed.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{mem, process, thread};

/// Off by default: a library's host may fork while another thread holds the lock.
static IS_TRACKING: AtomicBool = AtomicBool::new(false);
static NAMES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// From now on, keeps the list of temporary files that [`abandon_writes`] needs.
pub fn track_writes() {
    IS_TRACKING.store(true, Ordering::Relaxed);
}

/// Removes the temporary files of a process that is about to end. Any thread that would make another waits for ever.
pub fn abandon_writes() {
    // The wait is bounded, since the calling thread may itself have run out of memory with the lock held.
    for _ in 0..1000 {
        if let Ok(names) = NAMES.try_lock() {
            names.iter().for_each(|name| _ = fs::remove_file(name));
            return mem::forget(names);
        }
        thread::sleep(Duration::from_millis(1));
    }
}

fn tracked_names() -> Option<MutexGuard<'static, Vec<PathBuf>>> {
    IS_TRACKING.load(Ordering::Relaxed).then(|| NAMES.lock().unwrap_or_else(PoisonError::into_inner))
}

/// A hidden name, whose file is removed with it unless it has been renamed.
struct Name {
    path: PathBuf,
    is_renamed: bool,
}

impl Name {
    /// Has `create` try names beside `target` until one is free.
    fn claim<T>(target: &Path, create: impl Fn(&Path) -> io::Result<T>) -> io::Result<(Self, T)> {
        let (mut names, mut attempt) = (tracked_names(), 0);
        loop {
            let path = target.with_file_name(format!(".zscale-{}-{attempt}.tmp", process::id()));
            match create(&path) {
                Ok(created) => {
                    names.iter_mut().for_each(|names| names.push(path.clone()));
                    return Ok((Self { path, is_renamed: false }, created));
                }
                Err(error) if error.kind() == ErrorKind::AlreadyExists && attempt < 10_000 => attempt += 1,
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    return Err(io::Error::new(ErrorKind::NotFound, "its folder does not exist"));
                }
                Err(error) => return Err(error),
            }
        }
    }
}

impl Drop for Name {
    fn drop(&mut self) {
        if !self.is_renamed {
            _ = fs::remove_file(&self.path);
        }
        // Another thread may have claimed the same name since, so only one entry goes.
        if let Some(mut names) = tracked_names()
            && let Some(index) = names.iter().position(|name| *name == self.path)
        {
            names.swap_remove(index);
        }
    }
}

/// A file with a hidden name, for another program to write. It is removed with this.
pub struct Scratch(Name);

impl Scratch {
    /// An empty one in the folder of `target`.
    pub fn beside(target: &Path) -> io::Result<(Self, File)> {
        Name::claim(target, |path| File::create_new(path)).map(|(name, file)| (Self(name), file))
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.0.path
    }
}

pub(crate) struct Temporary {
    /// Before `name`, so that it is closed first, which Windows needs.
    file: File,
    name: Option<Name>,
}

impl Temporary {
    pub fn beside(target: &Path) -> io::Result<Self> {
        nameless::create(target).map_or_else(|_| Self::named(target), |file| Ok(Self { file, name: None }))
    }

    fn named(target: &Path) -> io::Result<Self> {
        let (name, file) = Name::claim(target, |path| File::create_new(path))?;
        Ok(Self { file, name: Some(name) })
    }

    pub fn file(&mut self) -> &mut File {
        &mut self.file
    }

    pub fn rename_to(mut self, target: &Path) -> io::Result<()> {
        // A link cannot replace a file, so a nameless one takes a hidden name for a moment.
        let link = || Some(Name::claim(target, |path| nameless::link(&self.file, path)).ok()?.0);
        let Some(mut name) = self.name.take().or_else(link) else {
            return self.copy_beside(target)?.rename_to(target);
        };
        drop(self);
        fs::rename(&name.path, target)?;
        name.is_renamed = true;
        Ok(())
    }

    /// For a system that makes nameless files but cannot link them, as when `/proc` is not mounted.
    fn copy_beside(&mut self, target: &Path) -> io::Result<Self> {
        let mut copy = Self::named(target)?;
        self.file.rewind()?;
        io::copy(&mut self.file, &mut copy.file)?;
        _ = copy.file.set_permissions(self.file.metadata()?.permissions());
        Ok(copy)
    }
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    pub fn create(target: &Path) -> io::Result<File> {
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        Ok(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666))?.into())
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        let source = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(CWD, source, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::{ErrorKind, File, Path, io};

    pub fn create(_: &Path) -> io::Result<File> {
        Err(ErrorKind::Unsupported.into())
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    /// Abandoning stops every later write of the process, so the test runs itself in another.
    #[test]
    fn named_files_are_renamed_or_removed() {
        let Some(folder) = std::env::var_os("ZSCALE_TEST_FOLDER").map(PathBuf::from) else {
            let folder = tempfile::tempdir().unwrap();
            let mut child = process::Command::new(std::env::current_exe().unwrap());
            let child = child.arg("named_files_are_renamed_or_removed").env("ZSCALE_TEST_FOLDER", folder.path());
            assert!(child.output().unwrap().status.success());
            assert_eq!(fs::read(folder.path().join("picture")).unwrap(), b"whole");
            return assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        };
        track_writes();
        let target = folder.join("picture");
        let mut first = Temporary::beside(&target).unwrap();
        first.file().write_all(b"whole").unwrap();
        if first.name.is_none() {
            first = first.copy_beside(&target).unwrap();
        }
        first.rename_to(&target).unwrap();

        drop(Temporary::named(&target).unwrap());
        mem::forget([Temporary::named(&target).unwrap(), Temporary::named(&target).unwrap()]);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
        abandon_writes();
    }
}
