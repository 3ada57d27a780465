//! Unitigs and links are those of the de Bruijn graph, worked out here on plain strings.

mod common;

use std::collections::{BTreeSet, HashMap};

use common::*;
use lomex_formats::{Error, Format, Options, Writer};
use proptest::{prelude::*, sample::select};

/// A unitig's number, and whether it is reversed.
type End = (usize, bool);

#[derive(Debug, PartialEq)]
struct Unitig {
    bases: String,
    tags: Vec<String>,
}

fn text(format: Format, k: usize, kmers: &[Kmer]) -> String {
    String::from_utf8(write(Options::new(format), k, kmers)).unwrap()
}

fn end(id: &str, sign: &str) -> End {
    assert!(matches!(sign, "+" | "-"));
    (id.parse().unwrap(), sign == "-")
}

fn parse_unitigs(text: &str) -> (Vec<Unitig>, Vec<(End, End)>) {
    let (mut unitigs, mut links) = (Vec::new(), Vec::new());
    for (id, record) in text.lines().collect::<Vec<_>>().chunks(2).enumerate() {
        let fields: Vec<_> = record[0].split(' ').map(String::from).collect();
        assert_eq!(fields[0], format!(">{id}"));
        for link in &fields[4..] {
            let ["L", from, to, sign] = link.split(':').collect::<Vec<_>>()[..] else { panic!() };
            links.push((end(&id.to_string(), from), end(to, sign)));
        }
        unitigs.push(Unitig { bases: record[1].to_owned(), tags: fields[1..4].to_vec() });
    }
    (unitigs, links)
}

/// The links include the twins that GFA implies.
fn parse_gfa(text: &str, k: usize) -> (Vec<Unitig>, Vec<(End, End)>) {
    let (mut unitigs, mut links) = (Vec::new(), Vec::new());
    for line in text.strip_prefix("H\tVN:Z:1.0\n").unwrap().lines() {
        match line.split('\t').collect::<Vec<_>>()[..] {
            ["S", id, bases, ref tags @ .., depth] => {
                assert_eq!(depth, tags[2].replace("km", "DP"));
                assert_eq!(id, unitigs.len().to_string());
                let tags = tags.iter().map(|&tag| tag.to_owned()).collect();
                unitigs.push(Unitig { bases: bases.to_owned(), tags });
            }
            ["L", from, from_sign, to, to_sign, overlap] => {
                assert_eq!(overlap, format!("{}M", k - 1));
                let (from, to) = (end(from, from_sign), end(to, to_sign));
                links.extend(BTreeSet::from([(from, to), ((to.0, !to.1), (from.0, !from.1))]));
            }
            _ => panic!("not a GFA line: {line}"),
        }
    }
    links.sort();
    (unitigs, links)
}

fn check_graph(k: usize, kmers: &[Kmer]) {
    let supports: HashMap<_, _> =
        kmers.iter().map(|(kmer, support)| (kmer.clone(), support.rounded())).collect();
    let successors = |kmer: &str| -> Vec<String> {
        let candidates = "ACGT".chars().map(|base| format!("{}{base}", &kmer[1..]));
        candidates.filter(|next| supports.contains_key(&canonical(next))).collect()
    };
    let only_way_on = |kmer: &str| match &successors(kmer)[..] {
        [next] if successors(&reverse_complement(next)).len() == 1 => Some(next.clone()),
        _ => None,
    };

    let graph = parse_unitigs(&text(Format::Unitigs, k, kmers));
    assert_eq!(graph, parse_gfa(&text(Format::Gfa, k, kmers), k));
    let (unitigs, links) = graph;
    assert!(unitigs.is_sorted_by_key(|unitig| &unitig.bases));

    let mut owners = HashMap::new();
    let mut strands = HashMap::new();
    for (id, Unitig { bases, tags }) in unitigs.iter().enumerate() {
        let path: Vec<_> = windows(bases, k).collect();
        for kmer in &path {
            assert_eq!(owners.insert(canonical(kmer), id), None, "a k-mer appears twice");
        }
        for pair in path.windows(2) {
            assert_eq!(only_way_on(pair[0]).as_deref(), Some(pair[1]), "a unitig branches");
        }
        let total: u64 = path.iter().map(|kmer| supports[&canonical(kmer)]).sum();
        let mean = (total as f64 * 10.0 / path.len() as f64).round() / 10.0;
        let length = format!("LN:i:{}", bases.len());
        assert_eq!(*tags, [length, format!("KC:i:{total}"), format!("km:f:{mean:.1}")]);
        strands.insert((id, false), bases.clone());
        strands.insert((id, true), reverse_complement(bases));
    }
    assert_eq!(owners.len(), kmers.len(), "a k-mer is missing");

    let by_first: HashMap<_, _> = strands.iter().map(|(&end, bases)| (&bases[..k], end)).collect();
    let mut expected_links = Vec::new();
    for (&from, bases) in &strands {
        let last = &bases[bases.len() - k..];
        if let Some(next) = only_way_on(last) {
            assert_eq!(owners[&canonical(&next)], from.0, "a unitig could be longer");
        }
        expected_links.extend(successors(last).iter().map(|next| (from, by_first[&next[..]])));
    }
    expected_links.sort();
    assert_eq!(links, expected_links);
}

/// Sequences whose graph has branches, cycles, hairpins and loops.
fn tangle(rng: &mut fastrand::Rng, k: usize) -> Vec<String> {
    let mut sequences = vec![random_bases(rng, k + 30)];
    for _ in 0..rng.usize(..6) {
        let len = rng.usize(1..40);
        let fresh = random_bases(rng, len);
        let earlier = sequences[rng.usize(..sequences.len())].clone();
        let cut = rng.usize(k - 1..=earlier.len());
        let repeat = |unit: &str| unit.repeat(k / unit.len() + 2);
        sequences.push(match rng.u8(..7) {
            0 => format!("{}{fresh}", &earlier[cut + 1 - k..cut]),
            1 => format!("{fresh}{}", &earlier[cut + 1 - k..]),
            2 => repeat(&fresh),
            3 => repeat(&fresh[..len.min(rng.usize(1..3))]),
            4 => repeat(&format!("{fresh}{}", reverse_complement(&fresh))),
            5 => {
                let arm = &earlier[earlier.len() - k / 2..];
                format!("{earlier}{}{fresh}", reverse_complement(arm))
            }
            _ => {
                let arm = random_bases(rng, k / 2 + len);
                format!("{arm}{}", reverse_complement(&arm))
            }
        });
    }
    sequences
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn unitigs_are_complete_and_maximal_with_exact_links(
        seed in any::<u64>(),
        k in select(vec![1, 3, 5, 7, 9, 31, 33, 63, 65, 121, 221]),
    ) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let sequences = tangle(rng, k);
        let mut kmers = kmers_of(rng, &sequences, k);
        kmers.truncate(kmers.len() - rng.usize(..3).min(kmers.len()));
        check_graph(k, &kmers);

        let before = text(Format::Gfa, k, &kmers);
        rng.shuffle(&mut kmers);
        prop_assert_eq!(text(Format::Gfa, k, &kmers), before);
    }
}

#[test]
fn the_longest_kmers_make_a_graph() {
    let rng = &mut fastrand::Rng::with_seed(2);
    let arm = random_bases(rng, 2060);
    let hairpin = format!("{arm}{}", reverse_complement(&arm));
    let branch = format!("{}ACGT", &hairpin[..4100]);
    let sequences = [hairpin, branch, "ACC".repeat(1400), "A".repeat(4095)];
    check_graph(4095, &kmers_of(rng, &sequences, 4095));
}

#[test]
fn long_paths_and_cycles_are_the_same_on_any_threads() {
    let rng = &mut fastrand::Rng::with_seed(3);
    let mut sequences = vec![random_bases(rng, 70_000)];
    sequences.extend([5000, 900, 600, 300].map(|len| random_bases(rng, len).repeat(2)));
    sequences.push(format!("{}{}", &sequences[0][1000..1030], random_bases(rng, 2000)));
    let mut kmers = kmers_of(rng, &sequences, 21);
    check_graph(21, &kmers);

    let options = Options::new(Format::Unitigs);
    let expected = write(options, 21, &kmers);
    kmers.sort();
    assert!(write_with(Writer::builder(options, 21).threads(3), &kmers, 1000).unwrap() == expected);
}

#[test]
fn special_shapes_are_written_as_documented() {
    let unitigs = |kmers: &[&str]| {
        let kmers: Vec<_> = kmers.iter().map(|&kmer| (kmer.to_owned(), 2.into())).collect();
        text(Format::Unitigs, 5, &kmers)
    };
    assert_eq!(unitigs(&[]), "");
    assert_eq!(unitigs(&["AAAAA"]), ">0 LN:i:5 KC:i:2 km:f:2.0 L:+:0:+ L:-:0:-\nAAAAA\n");
    assert_eq!(unitigs(&["AACGT"]), ">0 LN:i:5 KC:i:2 km:f:2.0 L:+:0:-\nAACGT\n");
    assert_eq!(
        unitigs(&["CAACA", "ACAAC", "AACAA"]),
        ">0 LN:i:7 KC:i:6 km:f:2.0 L:+:0:+ L:-:0:-\nAACAACA\n"
    );
}

#[test]
fn a_graph_larger_than_its_memory_goes_through_the_disk() {
    let rng = &mut fastrand::Rng::with_seed(4);
    // So many flanks on one middle are more than a core may hold.
    let middle = random_bases(rng, 40);
    let mut sequences = vec![random_bases(rng, 60_000), random_bases(rng, 20_000).repeat(2)];
    sequences.extend(
        (0..1500).map(|_| format!("{}{middle}{}", random_bases(rng, 6), random_bases(rng, 6))),
    );
    let kmers = kmers_of(rng, &sequences, 41);
    let folder = tempfile::tempdir().unwrap();
    for options in [Format::Gfa, Format::Lmx].map(Options::new) {
        let tight = Writer::builder(options, 41).memory(options.min_memory(41));
        let output = write_with(tight.clone().tmp_dir(folder.path()), &kmers, 100).unwrap();
        let nowhere = folder.path().join("missing");
        let roomy = Writer::builder(options, 41).tmp_dir(&nowhere);
        assert!(output == write_with(roomy, &kmers, 100).unwrap());
        assert!(matches!(
            write_with(tight.tmp_dir(nowhere), &kmers, 100),
            Err(Error::Temporary(_))
        ));
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
