//! `lomex verify`.

use std::{
    io::{BufWriter, Write},
    path::PathBuf,
};

use lomex_formats::Sink;
use lomex_sets::{Entry, Error, Grade, Verification};
use serde_json::{Value, json};

use super::{Files, check_files, resources::Resources};
use crate::{
    ending,
    message::{self, count},
    options::Usage,
    output::{self, Outputs},
    report,
};

const EXAMPLES: &str = "\
Examples:
  lomex verify reads.lmx assembly.fa --vcf repairs.vcf --bed findings.bed --report report.html
  lomex verify mutant.lmx parent.fa --vcf mutations.vcf";

/// Check sequences against the reads of a stored set: their QV, errors and repairs
///
/// Each record gets a line with its length, errors and QV, and a last line, named *, is for all. The
/// set should be made with `lomex extract --polish`.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    files: Files,

    /// Write JSON instead of a table
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// Write the repairs as VCF; those that deserve trust are PASS
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    vcf: Option<PathBuf>,

    /// Write the contradicted, thin, collapsed and duplicated stretches as BED
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    bed: Option<PathBuf>,

    /// Write an HTML page with the supports by copies, and the findings along the records
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    report: Option<PathBuf>,

    #[command(flatten)]
    resources: Resources,
}

type Writer<'a> = &'a dyn Fn(&Verification, &mut Sink<'_>) -> Result<(), Error>;

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let main = Some(args.files.output.clone().unwrap_or("-".into()));
    let roles = ["set"].into_iter().chain(std::iter::repeat("sequences"));
    let files: Vec<_> = roles.zip(args.files.inputs()).collect();
    let write_report = |found: &Verification, out: &mut Sink<'_>| {
        Ok(out.put(report::verification::render(found, &files)?.as_bytes())?)
    };
    let wanted: [(_, _, Writer<'_>); 4] = [
        match args.json {
            true => (&main, "json", &write_json),
            false => (&main, "tsv", &|found, out| found.write_table(out)),
        },
        (&args.vcf, "vcf", &|found, out| found.write_vcf(out)),
        (&args.bed, "bed", &|found, out| found.write_bed(out)),
        (&args.report, "html", &write_report),
    ];
    if wanted.iter().filter(|(path, ..)| path.as_deref() == Some("-".as_ref())).count() > 1 {
        return Err(
            Usage("only one output can go to standard output; name a file with -o".into()).into()
        );
    }

    let budget = args.resources.budget()?;
    check_files(args.files.inputs())?;
    let mut set = budget.open(&args.files.set)?;
    let (mut outputs, mut opened) = (Outputs::sparing(args.files.inputs()), Vec::new());
    for (path, format, write) in wanted.into_iter().filter(|(path, ..)| path.is_some()) {
        opened.push((outputs.open(path.as_deref())?, path.as_deref(), write));
        ending::check(path.as_deref(), format);
    }
    let found = budget.run(|runner| runner.verify(&mut set, &args.files.sequences))?;
    for (file, path, write) in &mut opened {
        let mut sink = budget.sink(file, *path);
        write(&found, &mut sink)
            .and_then(|()| Ok(sink.finish()?))
            .map_err(|error| budget.explain(error))?;
    }
    output::publish(opened.into_iter().map(|(file, ..)| file))?;

    found.warnings().iter().for_each(message::warning);
    let (total, percent) = (found.total(), 100.0 * found.completeness());
    let [length, errors, repairs] = [total.length, total.errors, total.repairs].map(count);
    budget.report(format_args!(
        "QV {:.1}, {percent:.2}% complete: {errors} errors in {length} bases, {repairs} with a repair",
        total.qv()
    ));
    Ok(())
}

fn write_json(found: &Verification, out: &mut Sink<'_>) -> Result<(), Error> {
    let mut out = BufWriter::new(out);
    let mut put = |text: &str| out.write_all(text.as_bytes()).map_err(Error::Destination);
    let all = json!({
        "completeness": found.completeness(),
        "k": found.k(),
        "depth": found.depth(),
        "warnings": found.warnings(),
    });
    // The records follow one by one, as they may be more than fit in memory.
    let all = graded(all, found.total()).to_string();
    put(&format!("{},\"records\":[", all.trim_end_matches('}')))?;
    let mut separator = "\n";
    for entry in found.entries()? {
        if let Entry::Record(name, grade) = entry? {
            let record = graded(json!({ "name": String::from_utf8_lossy(&name) }), grade);
            put(&format!("{}{record}", std::mem::replace(&mut separator, ",\n")))?;
        }
    }
    put("]}\n")?;
    out.flush().map_err(Error::Destination)
}

fn graded(mut object: Value, grade: Grade) -> Value {
    object["qv"] = ((100.0 * grade.qv()).round() / 100.0).into();
    let Grade { length, errors, repairs, thin, collapsed, duplicated, .. } = grade;
    let names = ["length", "errors", "repairs", "thin", "collapsed", "duplicated"];
    for (name, figure) in
        names.into_iter().zip([length, errors, repairs, thin, collapsed, duplicated])
    {
        object[name] = figure.into();
    }
    object
}
