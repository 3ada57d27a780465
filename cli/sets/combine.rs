//! `lomex combine`.

use std::{
    io::{self, IsTerminal},
    iter,
    path::PathBuf,
};

use lomex_graph::{Combiner, Operation, Set};
use lomex_reads::list;

use super::{Compressed, SupportRange, explain, in_place, resources::Resources};
use crate::{
    ending,
    message::count,
    options::Usage,
    output::{self, Outputs},
};

const EXAMPLES: &str = "\
Examples:
  lomex combine union part1.lmx part2.lmx part3.lmx -o all.lmx
  lomex combine subtract mutant.lmx parent.lmx -o new.lmx
  lomex combine intersect --min-support 5 @samples.txt -o core.lmx";

/// Make a stored set from others
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Which k-mers to keep
    operation: Name,

    /// .lmx files with the same k; - is standard input, @FILE a list of files
    #[arg(required = true)]
    sets: Vec<PathBuf>,

    /// Write the set here instead of to standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    range: SupportRange,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Name {
    /// Those in any set, with the sum of their supports
    Union,
    /// Those in every set, with the least of their supports
    Intersect,
    /// Those in the first set and in no other, with their supports there
    Subtract,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    if args.output.is_none() && io::stdout().is_terminal() {
        return Err(Usage("a set is not text; name a file for it with -o".into()).into());
    }
    let budget = args.resources.budget()?;
    let mut paths = Vec::new();
    for path in &args.sets {
        paths.extend(list::named_by(path).map_or_else(|| Ok(vec![path.clone()]), list::read)?);
    }
    let open = |path| args.range.open(path, &budget.tmp_dir);

    // All are checked before the work starts. There may be more than can be open at once, so those
    // that can be opened again are closed meanwhile.
    let (mut sets, mut total) = (Vec::<Option<Set>>::new(), 0);
    for path in &paths {
        let set = open(path)?;
        sets.first().into_iter().flatten().try_for_each(|first| first.check_same_k(&set))?;
        total += set.len();
        sets.push((sets.is_empty() || in_place(path).is_none()).then_some(set));
    }
    let sets = sets.into_iter().zip(&paths).map(|(set, path)| {
        let set = set.map_or_else(|| open(path), Ok)?;
        set.verify()?;
        anyhow::Ok(set)
    });

    let mut file = Outputs::sparing(&paths).open(args.output.as_deref())?;
    ending::check(args.output.as_deref(), "lmx");
    let mut bytes = Compressed::new(&mut file, args.output.as_deref(), &budget);
    let operation = match args.operation {
        Name::Union => Operation::Union,
        Name::Intersect => Operation::Intersect,
        Name::Subtract => Operation::Subtract,
    };
    let combiner = Combiner::new(operation).threads(budget.threads).memory(budget.memory);
    let meter = budget.meter(Some(total));
    let sets = sets.chain(iter::from_fn(|| {
        meter.start_writing();
        None
    }));
    let kmers = combiner
        .tmp_dir(&budget.tmp_dir)
        .write_each(sets, &mut bytes.sink, &|kmers| meter.advance(kmers));
    drop(meter);
    let kmers = kmers.map_err(|error| match error.downcast() {
        Ok(error) => explain(error, &bytes.failure),
        Err(other) => other,
    })?;
    bytes.finish()?;
    output::publish([file])?;
    budget.report(format_args!("wrote {} k-mers", count(kmers)));
    Ok(())
}
