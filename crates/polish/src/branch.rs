//! The evidence on a short, weak branch of the graph.

use crate::{
    chain::{Chain, Scale},
    graph::Graph,
    noise::Noise,
    odds::{ln_negative_binomial, ln_poisson, ln_split},
    slip::Slip,
};

/// One error makes a branch of at most this many k-mers more than k.
const WIDEST_ERROR: usize = 4;
/// Errors come in bursts: beside one, another is about this many times likelier.
const BURST: f64 = 10.0;
/// A chain this many times deeper than its rival is beyond doubt.
const CLEAR_LEAD: f64 = 4.0;
/// Errors this likely outnumber the variants of any ordinary sample.
const QUITE_OFTEN: f64 = 0.002;
/// Sites of one kind still differ in their error rates, by about 1 / √3.
const ERROR_SHAPE: f64 = 3.0;
/// Further copies add no credit. Otherwise the errors of an organelle, read so deeply that they have
/// the coverage of the genome, would pass for differences between its copies.
const MOST_COPIES: f64 = 16.0;
/// Wide enough for shares that are a factor of two apart to cover those between them.
const VARIANT_SHAPE: f64 = 16.0;

/// A chain that some other way outnumbers at both ends. Arrays have an item for each strand.
#[derive(Debug)]
pub(crate) struct Branch {
    /// The reads that take it.
    taken: [f64; 2],
    /// The reads that take it or its rival.
    offered: [f64; 2],
    /// The reads that would take one copy of it.
    single: f64,
    /// The share that errors alone would send this way.
    error_rate: f64,
    /// How many times likelier a variant is here than at most sites.
    proneness: f64,
}

fn total(counts: [f64; 2]) -> f64 {
    counts[0] + counts[1]
}

fn is_plain(taken: f64, offered: f64, error_rate: f64) -> bool {
    let expected = error_rate * offered;
    taken <= offered / 4.0 && (taken <= expected || ln_poisson(taken, expected) > QUITE_OFTEN.ln())
}

fn sum(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0] + b[0], a[1] + b[1]]
}

/// The depths for and against one length of a run, unless it is to win. The lengths that reads give
/// a run scatter to both sides, so the median must, rather than the commoner way at each fork.
fn lengths_of_run(
    graph: &Graph,
    slip: Slip,
    chain: &Chain,
    rival: &Chain,
) -> Option<[[f64; 2]; 2]> {
    let (longer, exit) = if slip.is_longer { (chain, rival) } else { (rival, chain) };
    // Reads whose still longer ways are pruned by now show only in the first node.
    let entering = graph.depths(longer.first).map(f64::from);
    let longer = if total(entering) > longer.depth() { entering } else { longer.depths() };
    let earlier =
        slip.earlier_exits(graph, exit.first).map(|exit| graph.depths(exit).map(f64::from));
    let (shorter, exit) = (earlier.fold([0.0; 2], sum), exit.depths());
    let ends_by_here = total(shorter) + total(exit) >= total(longer);
    if slip.is_longer {
        return ends_by_here.then_some([longer, sum(shorter, exit)]);
    }
    // The median of two alleles lies in the trough between them.
    let is_trough = 2.0 * total(exit) < total(shorter).min(total(longer));
    (!ends_by_here || is_trough).then_some([exit, longer])
}

impl Branch {
    pub(crate) fn new(graph: &Graph, noise: &Noise, scale: Scale, chain: &Chain) -> Option<Self> {
        let rival = chain.rival_at(graph, chain.first)?;
        // Most chains are the way that most reads go. Not even a run's other lengths tip this.
        (chain.depth() < CLEAR_LEAD * rival.depth()).then_some(())?;
        // Most branches are too faint for the kind of error to matter.
        let is_faint = is_plain(chain.depth(), chain.depth() + rival.depth(), noise.rate(None))
            && chain.kmers <= graph.k();
        let slip = if is_faint { None } else { noise.slip(graph, chain.first, rival.first) };
        let [taken, others] = match slip.filter(|slip| slip.copies > 1) {
            Some(slip) => lengths_of_run(graph, slip, chain, &rival)?,
            None if rival.depth() > chain.depth() && chain.yields(graph) => {
                [chain.depths(), rival.depths()]
            }
            None => return None,
        };
        let mut error_rate = noise.rate(slip);
        if chain.kmers > graph.k() + WIDEST_ERROR
            && let Some(rival) = chain.rival_at(graph, chain.last.flipped())
        {
            // No one error makes a branch this long.
            let second = noise.rate(noise.slip(graph, chain.last.flipped(), rival.first));
            error_rate *= (BURST * second).min(1.0);
        }

        let factor = scale.reads_per_depth(chain.kmers);
        Some(Self {
            taken: taken.map(|depth| depth * factor),
            offered: sum(taken, others).map(|depth| depth * factor),
            single: scale.coverage * factor,
            error_rate,
            proneness: noise.proneness(slip),
        })
    }

    pub(crate) fn proneness(&self) -> f64 {
        self.proneness
    }

    pub(crate) fn error_rate(&self) -> f64 {
        self.error_rate
    }

    /// Whether errors would quite often make a branch this strong. Close calls wait for better
    /// evidence.
    pub(crate) fn is_plain_error(&self) -> bool {
        is_plain(total(self.taken), total(self.offered), self.error_rate)
    }

    /// The log-likelihood if ordinary errors made it.
    pub(crate) fn ln_as_error(&self) -> f64 {
        self.ln_as_share(self.error_rate, ERROR_SHAPE)
    }

    /// The log-likelihood if it is a real variant that this share of the molecules have.
    pub(crate) fn ln_as_variant(&self, share: f64) -> f64 {
        self.ln_as_share(share, VARIANT_SHAPE)
    }

    /// The log-likelihood if it is a copy or more of a repeat.
    /// Every further copy is another chance to differ.
    pub(crate) fn ln_as_copy(&self) -> f64 {
        let (taken, offered, reads) = (total(self.taken), total(self.offered), self.single);
        let further_copies = (offered / reads - 1.0).clamp(0.0, MOST_COPIES);
        further_copies.ln() + self.ln_as_share(reads.max(taken) / offered, VARIANT_SHAPE)
    }

    /// The log-likelihood if it is at the tail of bad sites that real libraries have.
    pub(crate) fn ln_as_bad_site(&self, rate: f64) -> f64 {
        self.ln_as_share(self.error_rate + rate, 1.0)
    }

    /// The log-likelihood if the bases before it trip the instrument, which they do on one strand.
    pub(crate) fn ln_as_hot_spot(&self, rate: f64) -> f64 {
        let (taken, offered) = (self.taken, self.offered);
        let on = |hot: usize| {
            ln_negative_binomial(taken[hot], rate * offered[hot], 1.0)
                + ln_poisson(
                    taken[1 - hot],
                    (self.error_rate + rate * rate / 2.0) * offered[1 - hot],
                )
        };
        on(0).max(on(1))
    }

    fn ln_as_share(&self, share: f64, shape: f64) -> f64 {
        ln_negative_binomial(total(self.taken), share * total(self.offered), shape)
            + ln_split(self.taken, self.offered)
    }
}
