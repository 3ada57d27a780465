//! Outputs that appear whole or not at all.

use std::{
    fs::{self, File, Metadata, OpenOptions, Permissions},
    io::{self, Write},
    os::{
        fd::{AsFd, IntoRawFd},
        unix::fs::{MetadataExt, PermissionsExt},
    },
    path::{Path, PathBuf},
};

use anyhow::Context;

use crate::{
    cleanup::{self, Transient},
    options::Usage,
};

/// Opens the outputs of one run, and keeps them from overwriting its inputs or each other.
#[derive(Debug)]
pub(crate) struct Outputs {
    inputs: Vec<Metadata>,
    targets: Vec<PathBuf>,
}

impl Outputs {
    /// `inputs` are the files that the run reads; `-` is standard input.
    pub(crate) fn sparing(inputs: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        let metadata = |path: &Path| match is_standard(path) {
            true => duplicate(io::stdin()).and_then(|file| file.metadata()),
            false => fs::metadata(path),
        };
        let inputs = inputs.into_iter().filter_map(|path| metadata(path.as_ref()).ok());
        Self { inputs: inputs.filter(Metadata::is_file).collect(), targets: Vec::new() }
    }

    /// Opens a file, or standard output for `-` or no path. It is unbuffered.
    pub(crate) fn open(&mut self, path: Option<&Path>) -> anyhow::Result<Output> {
        let path = path.filter(|path| !is_standard(path));
        let name = path.map_or("standard output".to_owned(), |path| path.display().to_string());
        let failed = || format!("cannot write {name}");
        let existing = match path {
            Some(path) => fs::metadata(path),
            None => duplicate(io::stdout()).and_then(|file| file.metadata()),
        };
        let existing = existing.ok();
        let is_input = |file: &Metadata| {
            self.inputs.iter().any(|input| (input.dev(), input.ino()) == (file.dev(), file.ino()))
        };
        if existing.as_ref().is_some_and(is_input) {
            return Err(Usage(format!("{name} is also an input; choose another output")).into());
        }
        let (file, draft) = match path {
            None => (duplicate(io::stdout()).with_context(failed)?, None),
            Some(path)
                if is_descriptor(path) || existing.as_ref().is_some_and(|file| !file.is_file()) =>
            {
                (OpenOptions::new().append(true).open(path).with_context(failed)?, None)
            }
            Some(path) => {
                let target = resolve(path).with_context(failed)?;
                if self.targets.contains(&target) {
                    return Err(Usage(format!("{name} is given for two outputs")).into());
                }
                self.targets.push(target.clone());
                let (file, draft) = draft_of(&target, existing).with_context(failed)?;
                (file, Some((draft, target)))
            }
        };
        Ok(Output { name, file, draft })
    }
}

/// A device or pipe that is written in place, or a draft that [`publish`] renames.
#[derive(Debug)]
pub(crate) struct Output {
    name: String,
    file: File,
    draft: Option<(Transient, PathBuf)>,
}

impl Output {
    /// The context for a failed write.
    pub(crate) fn failure(&self) -> String {
        format!("cannot write {}", self.name)
    }

    /// Writes everything at once.
    pub(crate) fn put(&mut self, bytes: impl AsRef<[u8]>) -> anyhow::Result<()> {
        self.write_all(bytes.as_ref()).with_context(|| self.failure())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Closes all the outputs, and only then gives each its name.
pub(crate) fn publish(outputs: impl IntoIterator<Item = Output>) -> anyhow::Result<()> {
    let mut drafts = Vec::new();
    for output in outputs {
        let failure = output.failure();
        close(output.file).context(failure.clone())?;
        drafts.extend(output.draft.map(|(draft, target)| (draft, target, failure)));
    }
    cleanup::uninterrupted(|| {
        drafts.iter().try_for_each(|(draft, target, failure)| {
            fs::rename(draft.path(), target).context(failure.clone())
        })
    })
}

/// Writes a short result to standard output.
pub(crate) fn print(bytes: impl AsRef<[u8]>) -> anyhow::Result<()> {
    let mut output = Outputs::sparing([""; 0]).open(None)?;
    output.put(bytes)?;
    publish([output])
}

fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Such a path may lead to a file that the shell has opened, and that must not be replaced.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|prefix| path.starts_with(prefix))
}

fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// The file that writing to `path` would reach, so that a link to it stays a link.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    match fs::canonicalize(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        existing => return existing,
    }
    while let Ok(link) = fs::read_link(&path) {
        path.pop();
        path.push(link);
    }
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) if !path.as_os_str().as_encoded_bytes().ends_with(b"/") => {
            Ok(fs::canonicalize(folder)?.join(name))
        }
        _ => Err(io::ErrorKind::IsADirectory.into()),
    }
}

/// A new file beside `target`, with the permissions that the target has or would get.
fn draft_of(target: &Path, existing: Option<Metadata>) -> io::Result<(File, Transient)> {
    if existing.is_some() {
        // Renaming would get round a file's write protection.
        OpenOptions::new().write(true).open(target)?;
    }
    let mut builder = tempfile::Builder::new();
    builder.prefix(".lomex-").suffix(".partial").permissions(Permissions::from_mode(0o666));
    let folder = target.parent().unwrap_or(target);
    let (file, draft) = Transient::create(|| Ok(builder.tempfile_in(folder)?.keep()?))?;
    if let Some(existing) = existing {
        // Some file systems have no permissions to set.
        let _ = file.set_permissions(existing.permissions());
    }
    Ok((file, draft))
}

/// Network file systems report a full disk only now, and dropping a `File` would not tell.
#[allow(unsafe_code)]
fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was the file's own, and nothing else will use or close it.
    match unsafe { libc::close(file.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}
