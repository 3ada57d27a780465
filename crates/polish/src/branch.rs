//! The evidence on a short, weak branch of the graph.

use crate::{
    graph::{Graph, Node, Strands},
    noise::Noise,
    odds::{ln_negative_binomial, ln_poisson, ln_split},
};

/// Errors this likely outnumber the variants of any ordinary sample.
const QUITE_OFTEN: f64 = 0.002;
/// Sites of one kind still differ in their error rates, by about 1 / √3.
const ERROR_SHAPE: f64 = 3.0;
/// The mean share of one strand's reads that go wrong at a hot spot.
const HOT_SPOT_RATE: f64 = 0.05;
/// The mean share of reads that go wrong at a bad site, on top of the usual errors.
const BAD_SITE_RATE: f64 = 0.02;
/// Further copies add no credit. Otherwise the errors of an organelle, read so deeply that they have
/// the coverage of the genome, would pass for differences between its copies.
const MOST_COPIES: f64 = 16.0;
/// Wide enough for shares that are a factor of two apart to cover those between them.
const VARIANT_SHAPE: f64 = 16.0;

/// A branch that some other way outnumbers at both ends.
pub(crate) struct Branch {
    /// The reads that take it.
    taken: Strands,
    /// The reads that take it or its rival.
    offered: Strands,
    /// The share that errors alone would send this way.
    error_rate: f64,
}

impl Branch {
    /// The branch that starts with `node`, if it ends within `max_kmers`.
    pub(crate) fn new(graph: &Graph, noise: &Noise, node: Node, max_kmers: usize) -> Option<Self> {
        let stronger_rival = |node| {
            let is_stronger =
                |&rival: &Node| graph.entries(rival).total() >= graph.entries(node).total();
            graph.rival(node).filter(is_stronger)
        };
        let rival = stronger_rival(node)?;
        let mut kmers = 0;
        let within_reach = |&node: &Node| {
            kmers += graph.kmers(node);
            kmers <= max_kmers
        };
        // Errors that lie close together fork and merge before they rejoin the real sequence.
        let mut walk = graph.commonest_walk(node).take_while(within_reach);
        walk.find(|&node| {
            graph.successors(node).is_empty() || stronger_rival(node.flipped()).is_some()
        })?;
        let taken = graph.entries(node);
        Some(Self {
            taken,
            offered: taken + graph.entries(rival),
            error_rate: noise.rate(graph, node, rival),
        })
    }

    pub(crate) fn error_rate(&self) -> f64 {
        self.error_rate
    }

    /// Whether errors would quite often make a branch this strong. Close calls wait for better
    /// evidence, as does a branch with the `coverage` of the genome, which may be a repeat's copy.
    pub(crate) fn is_plain_error(&self, coverage: f64) -> bool {
        let (taken, offered) = (self.taken.total(), self.offered.total());
        let expected = self.error_rate * offered;
        let is_faint = taken <= offered / 4.0 && taken < coverage / 2.0;
        is_faint && (taken <= expected || ln_poisson(taken, expected) > QUITE_OFTEN.ln())
    }

    /// The log-likelihood if ordinary errors made it.
    pub(crate) fn ln_as_error(&self) -> f64 {
        self.ln_as_share(self.error_rate, ERROR_SHAPE)
    }

    /// The log-likelihood if it is a real variant that this share of the molecules have.
    pub(crate) fn ln_as_variant(&self, share: f64) -> f64 {
        self.ln_as_share(share, VARIANT_SHAPE)
    }

    /// The log-likelihood if it is a copy or more of a repeat, where `reads` cover each copy.
    /// Every further copy is another chance to differ.
    pub(crate) fn ln_as_copy(&self, reads: f64) -> f64 {
        let (taken, offered) = (self.taken.total(), self.offered.total());
        let further_copies = (offered / reads - 1.0).clamp(0.0, MOST_COPIES);
        further_copies.ln() + self.ln_as_share(reads.max(taken) / offered, VARIANT_SHAPE)
    }

    /// The log-likelihood if it is at the tail of bad sites that real libraries have.
    pub(crate) fn ln_as_bad_site(&self) -> f64 {
        self.ln_as_share(self.error_rate + BAD_SITE_RATE, 1.0)
    }

    /// The log-likelihood if the bases before it trip the instrument, which they do on one strand.
    pub(crate) fn ln_as_hot_spot(&self) -> f64 {
        let (taken, offered) = (self.taken.each(), self.offered.each());
        let on = |hot: usize| {
            ln_negative_binomial(taken[hot], HOT_SPOT_RATE * offered[hot], 1.0)
                + ln_poisson(taken[1 - hot], self.error_rate * offered[1 - hot])
        };
        on(0).max(on(1))
    }

    fn ln_as_share(&self, share: f64, shape: f64) -> f64 {
        ln_negative_binomial(self.taken.total(), share * self.offered.total(), shape)
            + ln_split(self.taken.each(), self.offered.each())
    }
}
