//! `--resume`, and what a run that ends early says of it.

use std::{
    io,
    path::PathBuf,
    sync::{Mutex, PoisonError},
};

use anyhow::anyhow;
use lomex_extract::{Builder, Checkpoint, Error};

use crate::{limits, message};

/// How to go on, once there is something to go on from.
static WAY_ON: Mutex<Option<String>> = Mutex::new(None);

#[derive(Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    /// Keep each finished stage of polishing here, and go on from the last one that is there
    #[arg(long, value_name = "DIR", help_heading = "Resources")]
    resume: Option<PathBuf>,
}

impl Args {
    pub(crate) fn is_given(&self) -> bool {
        self.resume.is_some()
    }

    pub(crate) fn apply(&self, builder: Builder) -> Builder {
        self.resume.iter().fold(builder, Builder::resume)
    }

    /// Like [`limits::explain`], for a run that has ended. Signals have no more to say of it.
    pub(crate) fn explain<T>(&self, result: Result<T, Error>, memory: u64) -> anyhow::Result<T> {
        let way_on = WAY_ON.lock().unwrap_or_else(PoisonError::into_inner).take();
        result.map_err(|error| {
            let more = match (&error, &self.resume) {
                (Error::Memory { task: "polishing" | "assembling", .. }, None) => Some(
                    "with --resume DIR, a run that is refused keeps its finished stages".into(),
                ),
                (Error::Step { source, .. }, Some(folder))
                    if matches!(
                        source.kind(),
                        io::ErrorKind::InvalidData | io::ErrorKind::NotFound
                    ) =>
                {
                    let kept = folder.join("lomex-steps");
                    Some(format!(
                        "to start afresh, remove {} or name another folder",
                        kept.display()
                    ))
                }
                // The reader has all it wants, which is no failure.
                (Error::Output(cause), _) if cause.kind() == io::ErrorKind::BrokenPipe => None,
                _ => way_on,
            };
            let error = limits::explain(error, memory);
            match more {
                Some(more) => anyhow!("{error:#}; {more}"),
                None => error,
            }
        })
    }
}

pub(crate) fn note(checkpoint: Checkpoint) {
    let text =
        format!("the same command goes on after {checkpoint}, with any --memory and --threads");
    *WAY_ON.lock().unwrap_or_else(PoisonError::into_inner) = Some(text);
}

/// For a signal, which may come when there is no memory left to format a line in.
pub(crate) fn tell_way_on() {
    if let Some(text) = &*WAY_ON.lock().unwrap_or_else(PoisonError::into_inner) {
        message::parts(&["lomex: stopped; ", text, "\n"]);
    }
}
