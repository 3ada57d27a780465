//! Cleans up before a signal ends the process.

use std::{ptr, thread, time::Duration};

use anyhow::Context;
use libc::c_int;
use signal_hook::{iterator::Signals, low_level};

use crate::{cleanup, resume};

/// How long a thread that aborts, as on a failed allocation, gives the watcher to clean up.
const GRACE: Duration = Duration::from_secs(5);

/// The watcher only removes files, and address space may be limited.
const STACK_SIZE: usize = 256 << 10;

pub(crate) fn watch() -> anyhow::Result<()> {
    // What the parent ignores, as `nohup` and a shell's `&` do, stays ignored.
    let watched: Vec<_> = fatal_signals().filter(|&signal| has_default_action(signal)).collect();
    let mut signals = Signals::new(&watched).context("cannot watch for signals")?;
    if watched.contains(&libc::SIGABRT) {
        delay_abort().context("cannot watch for signals")?;
    }
    let watch = move || {
        // Catching SIGXFSZ turns a file size limit into an ordinary failed write.
        if let Some(signal) = signals.forever().find(|&signal| signal != libc::SIGXFSZ) {
            cleanup::remove_all_and(|| {
                resume::tell_way_on();
                die_of(signal);
            });
        }
    };
    let watcher = thread::Builder::new().stack_size(STACK_SIZE).spawn(watch);
    watcher.map(drop).context("cannot watch for signals")
}

/// Those that end a process by default and can be caught, less the faults of the processor, after
/// which nothing can be trusted.
fn fatal_signals() -> impl Iterator<Item = c_int> {
    use libc::*;
    let signals = [
        SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGABRT, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ, SIGALRM,
        SIGVTALRM, SIGPROF,
    ];
    #[cfg(target_os = "linux")]
    let signals = signals.into_iter().chain([SIGIO, SIGPWR]).chain(SIGRTMIN()..=SIGRTMAX());
    signals.into_iter()
}

#[allow(unsafe_code)]
fn has_default_action(signal: c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL
    }
}

/// `abort` ends the process as soon as the handlers return. This one runs after the watcher's.
#[allow(unsafe_code)]
fn delay_abort() -> std::io::Result<()> {
    // SAFETY: sleeping is one system call, which takes no lock and allocates nothing.
    unsafe { low_level::register(libc::SIGABRT, || thread::sleep(GRACE)).map(drop) }
}

/// So that the parent learns the cause.
#[allow(unsafe_code)]
fn die_of(signal: c_int) {
    // SAFETY: neither call takes a pointer, and the default action runs no code of this process.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}
