//! The progress bar, which only a terminal shows.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use lomex_extract::{Event, Stage};

use crate::{message, resume};

const STEPS: u64 = 1000;

/// Clears the bar when it is dropped.
#[derive(Debug)]
pub(crate) struct Progress {
    bar: ProgressBar,
    quiet: bool,
}

impl Progress {
    pub(crate) fn new(quiet: bool) -> Self {
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(STEPS) };
        bar.set_style(style(false));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self { bar, quiet }
    }

    pub(crate) fn observer(&self) -> impl Fn(Event) + Send + Sync + 'static {
        let (bar, quiet) = (self.bar.clone(), self.quiet);
        move |event| match event {
            Event::Planned(plan) if !quiet => {
                bar.set_position(0);
                bar.suspend(|| message::line(format_args!("lomex: working {plan}")));
            }
            Event::Kept(checkpoint) | Event::Resumed(checkpoint) => {
                resume::note(checkpoint);
                let news = if let Event::Kept(_) = event { "saved" } else { "going on" };
                if !quiet {
                    bar.suspend(|| message::line(format_args!("lomex: {news} after {checkpoint}")));
                }
            }
            _ if bar.is_hidden() => {}
            Event::Started(stage) => {
                if stage == Stage::Polishing
                    || stage == Stage::Writing && bar.message() == Stage::Polishing.to_string()
                {
                    bar.set_position(0);
                }
                // The size of a pipe is unknown, so until there is progress there is no bar.
                bar.set_style(style(!matches!(stage, Stage::Reading | Stage::Polishing)));
                bar.set_message(stage.to_string());
            }
            Event::Progress(share) => {
                let position = (share * STEPS as f64) as u64;
                if bar.position() == 0 && position > 0 {
                    bar.set_style(style(true));
                }
                bar.set_position(position.max(bar.position()));
            }
            _ => {}
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn style(has_bar: bool) -> ProgressStyle {
    let template = if has_bar {
        "{spinner} {msg:9} {elapsed_precise} {wide_bar} {percent:>3}%"
    } else {
        "{spinner} {msg:9} {elapsed_precise}"
    };
    ProgressStyle::with_template(template).expect("the template is valid")
}
