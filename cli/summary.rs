//! The closing summary.

use indicatif::HumanBytes;
use lomex_extract::{Case, Polishing, Thresholds};

use crate::{
    message::{self, count},
    run::{Goal, Run},
};

pub(crate) fn show(run: &Run<'_>, quiet: bool) {
    if !quiet {
        rows(run)
            .iter()
            .for_each(|(name, value)| message::line(format_args!("  {name:<12}{value}")));
    }
    for advice in run.summary.advice() {
        if advice.is_warning() {
            message::warning(advice);
        } else if !quiet {
            message::line(format_args!("lomex: hint: {advice}"));
        }
    }
}

/// The figures of a run, each with its name.
pub(crate) fn rows(run: &Run<'_>) -> Vec<(&'static str, String)> {
    let summary = &run.summary;
    let pattern = summary.pattern();
    let mut rows = vec![
        ("pattern", format!("{pattern} (k = {}, weight {})", pattern.k(), pattern.weight())),
        (
            "reads",
            format!("{} ({} shorter than k)", count(summary.reads()), count(summary.short_reads())),
        ),
        ("bases", count(summary.bases()).to_string()),
    ];
    rows.extend(
        summary
            .polishing()
            .filter(|polishing| polishing.abstention().is_none())
            .into_iter()
            .flat_map(polishing_rows),
    );
    if summary.is_exact() {
        rows.push((
            "thresholds",
            format!("S = {}, counted exactly", summary.thresholds().min_count()),
        ));
    } else if run.goal == Goal::Extract {
        let groups: Vec<_> = summary
            .groups()
            .map(|(case, groups)| format!("{} {}", count(groups), case_name(case)))
            .collect();
        rows.extend([
            ("thresholds", thresholds(summary.thresholds())),
            ("groups", groups.join(", ")),
        ]);
    }
    if summary.shard().count() > 1 {
        rows.push(("shard", summary.shard().to_string()));
    }
    rows.push(("k-mers", count(summary.kmers()).to_string()));
    rows.push(("time", format!("{:.2} s ({})", run.time.as_secs_f64(), summary.plan())));
    let budget = HumanBytes(summary.memory_budget());
    rows.extend(
        run.peak_memory.map(|peak| ("peak memory", format!("{} of {budget}", HumanBytes(peak)))),
    );
    rows
}

fn polishing_rows(polishing: &Polishing) -> [(&'static str, String); 2] {
    let spectrum = polishing.spectrum();
    let learnt = format!(
        "{}-mer coverage {}, cut-off {}, about {:.2}% errors; {}",
        spectrum.short_k(),
        spectrum.coverage(),
        spectrum.cutoff(),
        100.0 * spectrum.error_rate(),
        thresholds(polishing.thresholds()),
    );
    [
        ("learnt", learnt),
        (
            "polished",
            format!(
                "{} bases mended, {} masked",
                count(polishing.mended()),
                count(polishing.masked())
            ),
        ),
    ]
}

fn thresholds(rule: Thresholds) -> String {
    format!(
        "S = {}, N = {}, p = {}",
        rule.min_count(),
        rule.min_base_count(),
        rule.min_base_fraction()
    )
}

pub(crate) fn case_name(case: Case) -> &'static str {
    match case {
        Case::Undecided => "undecided",
        Case::Unambiguous => "unambiguous",
        Case::Simple => "simple",
        Case::Complex => "complex",
        _ => "other",
    }
}
