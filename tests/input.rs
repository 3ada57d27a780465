//! Files as people have them, through every subcommand that reads sequences.

use std::{
    fs,
    io::Write,
    process::{Command, Output},
};

use flate2::{Compression, GzBuilder};
use tempfile::TempDir;

/// Shell commands that read `$INPUT`.
const READERS: [&str; 4] = [
    r#""$LOMEX" extract -k 41 -S 1 -N 1 -t 2 $INPUT"#,
    r#""$LOMEX" count -k 41 -S 1 -t 2 $INPUT"#,
    r#""$LOMEX" simulate -l 100 -c 2 --reference $INPUT"#,
    r#""$LOMEX" evaluate kmers --reference $INPUT"#,
];

struct Folder(TempDir);

impl Folder {
    /// The input is named `in.txt`, which says nothing of its format.
    fn with(input: impl AsRef<[u8]>) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("in.txt", input);
        folder.write("kmers", &sample()[0][50..91]);
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    fn shell(&self, script: &str, input: &str) -> Output {
        let mut bash = Command::new("bash");
        bash.current_dir(&self.0).env("LOMEX", env!("CARGO_BIN_EXE_lomex"));
        bash.args(["-c", &script.replace("$INPUT", input)]);
        assert_cmd::Command::from_std(bash).output().unwrap()
    }

    #[track_caller]
    fn result(&self, script: &str, input: &str) -> Vec<u8> {
        let output = self.shell(script, input);
        assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
        assert!(!output.stdout.is_empty(), "{script}");
        output.stdout
    }

    #[track_caller]
    fn assert_refused(&self, input: &str, words: &[&str]) {
        for reader in READERS {
            let output = self.shell(reader, input);
            let message = String::from_utf8_lossy(&output.stderr);
            assert_eq!(output.status.code(), Some(1), "{reader}: {message}");
            assert!(words.iter().all(|word| message.contains(word)), "{words:?}: {message}");
            assert!(output.stdout.is_empty(), "{reader}");
        }
    }
}

fn random_bases(length: usize, rng: &mut fastrand::Rng) -> String {
    (0..length).map(|_| ['A', 'C', 'G', 'T'][rng.usize(..4)]).collect()
}

fn sample() -> [String; 3] {
    let mut rng = fastrand::Rng::with_seed(1);
    [200, 151, 300].map(|length| random_bases(length, &mut rng))
}

fn wrapped(text: &str, width: usize) -> String {
    text.as_bytes().chunks(width).flat_map(|line| [str::from_utf8(line).unwrap(), "\n"]).collect()
}

fn fasta(width: usize) -> String {
    sample().map(|bases| format!(">name\n{}", wrapped(&bases, width))).concat()
}

/// Every quality line starts with `@` or `+`.
fn fastq(width: usize) -> String {
    let record = |bases: String| {
        let qualities = &"@+".repeat(bases.len())[..bases.len()];
        format!("@name\n{}+\n{}", wrapped(&bases, width), wrapped(qualities, width))
    };
    sample().map(record).concat()
}

/// With a secondary and a supplementary record, which are not reads.
fn bam() -> Vec<u8> {
    let extras = [(0x100, "AC".repeat(60)), (0x800, "AG".repeat(60))];
    let mut file = b"BAM\x01\0\0\0\0\0\0\0\0".to_vec();
    for (flags, bases) in sample().map(|bases| (4_u16, bases)).into_iter().chain(extras) {
        let code = |base: &u8| 1 << b"ACGT".iter().position(|known| known == base).unwrap();
        let mut record = vec![0; 32];
        record[8] = 2;
        record[14..16].copy_from_slice(&flags.to_le_bytes());
        record[16..20].copy_from_slice(&(bases.len() as u32).to_le_bytes());
        record.extend(b"r\0");
        let pairs = bases.as_bytes().chunks(2);
        record.extend(pairs.map(|pair| code(&pair[0]) << 4 | pair.get(1).map_or(0, code)));
        record.extend(vec![30; bases.len()]);
        file.extend((record.len() as u32).to_le_bytes().into_iter().chain(record));
    }
    bgzf(&file)
}

fn gzip_with(builder: GzBuilder, bytes: &[u8]) -> Vec<u8> {
    let mut encoder = builder.write(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    gzip_with(GzBuilder::new(), bytes)
}

/// One block, and the empty one of 28 bytes that marks the end.
fn bgzf(bytes: &[u8]) -> Vec<u8> {
    let block = |content| {
        let mut block = gzip_with(GzBuilder::new().extra(*b"BC\x02\0\0\0"), content);
        let size = u16::try_from(block.len() - 1).unwrap();
        block[16..18].copy_from_slice(&size.to_le_bytes());
        block
    };
    [block(bytes), block(&[])].concat()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    liblzma::encode_all(bytes, 0).unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

type Compress = fn(&[u8]) -> Vec<u8>;

const COMPRESSORS: [Compress; 5] = [gzip, bgzf, bzip2, xz, zstd];

#[track_caller]
fn assert_read_as_clean(files: impl IntoIterator<Item: AsRef<[u8]>>) {
    let results = |folder: Folder| READERS.map(|reader| folder.result(reader, "in.txt"));
    let expected = results(Folder::with(fasta(1000)));
    for (index, file) in files.into_iter().enumerate() {
        assert!(results(Folder::with(file)) == expected, "file {index} gave another result");
    }
}

#[track_caller]
fn assert_edit_changes_nothing(edit: impl Fn(&str) -> String) {
    assert_read_as_clean([edit(&fasta(60)), edit(&fastq(1000))]);
}

#[test]
fn wrapped_lines() {
    assert_read_as_clean([fasta(1), fasta(60), fastq(61), fastq(1000)]);
}

#[test]
fn line_ends() {
    assert_edit_changes_nothing(|file| file.replace('\n', "\r\n"));
    assert_edit_changes_nothing(|file| file.replace('\n', "\r"));
    assert_edit_changes_nothing(|file| file.trim_end().into());
}

#[test]
fn blank_lines_spaces_and_comments() {
    assert_edit_changes_nothing(|file| format!("\n;a\n#b\n{}", file.replace('\n', " \t\n\n")));
}

#[test]
fn odd_headers() {
    assert_edit_changes_nothing(|file| file.replace("name", "a\tb >@+ é\0"));
    assert_edit_changes_nothing(|file| file.replace("name", &"ACGT".repeat(200_000)));
}

#[test]
fn lower_case_and_rna() {
    assert_edit_changes_nothing(|file| file.replace('T', "U").replace('A', "a").replace('G', "g"));
}

#[test]
fn empty_reads() {
    let fasta = fasta(60).replace(">name", ">empty\n>blank\n\n>name");
    assert_read_as_clean([fasta, fastq(1000).replace("@name", "@empty\n\n+\n\n@name")]);
}

#[test]
fn byte_order_marks() {
    for file in [fasta(60), fastq(1000)].map(|file| format!("\u{feff}{file}")) {
        let utf16 = |order: fn(u16) -> [u8; 2]| file.encode_utf16().flat_map(order).collect();
        assert_read_as_clean([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), Vec::from(&*file)]);
    }
}

#[test]
fn archives_of_several_members() {
    let file = fastq(1000);
    let members = |compress| file.as_bytes().chunks(500).flat_map(compress).collect::<Vec<_>>();
    assert_read_as_clean(COMPRESSORS.map(members));
}

#[test]
fn bam_without_its_secondary_records() {
    assert_read_as_clean([bam()]);
}

#[test]
fn pipes() {
    let folder = Folder::with(gzip(fastq(1000).as_bytes()));
    for reader in READERS {
        let expected = folder.result(reader, "in.txt");
        let named = format!("rm -f pipe; mkfifo pipe; cat in.txt > pipe & {reader}");
        assert_eq!(folder.result(&named, "pipe"), expected);
        assert_eq!(folder.result(&format!("cat in.txt | {reader}"), "-"), expected);
        assert_eq!(folder.result(reader, "<(cat in.txt)"), expected);
    }
}

#[test]
fn hundreds_of_mixed_files_with_few_descriptors() {
    let folder = Folder::with(fasta(60).repeat(300));
    let files = [fasta(60).into(), gzip(fastq(61).as_bytes()), bam()];
    (0..300).for_each(|number| folder.write(&format!("part {number} é"), &files[number % 3]));
    for reader in &READERS[..2] {
        let limited = format!("ulimit -n 64; {}", reader.replace("-t 2", "-t 100"));
        assert_eq!(folder.result(&limited, "part*"), folder.result(reader, "in.txt"));
    }
}

#[test]
fn a_long_record_gives_each_window_once() {
    let bases = random_bases(200_000, &mut fastrand::Rng::with_seed(2));
    let folder = Folder::with(format!("@long\n{bases}\n+\n{}\n", "I".repeat(bases.len())));
    for reader in &READERS[..2] {
        let kmers = String::from_utf8(folder.result(reader, "in.txt")).unwrap();
        assert_eq!(kmers.lines().count(), bases.len() - 40);
        assert!(kmers.lines().all(|line| line.ends_with("\t1")));
    }
}

#[test]
fn other_printable_characters_are_unknown_bases() {
    let with = |unknown| Folder::with(fasta(60).replace("ACGT", unknown));
    for reader in READERS {
        assert_eq!(with("R-*y").result(reader, "in.txt"), with("NNNN").result(reader, "in.txt"));
    }
}

#[test]
fn useless_input_gets_a_warning() {
    let protein = format!(">p\n{}\n", "MKVLAEQIPFGDT".repeat(10));
    for (file, words) in [("", "empty"), (">short\nACGT\n", "shorter"), (&protein, "protein")] {
        for reader in &READERS[..2] {
            let output = Folder::with(file).shell(reader, "--quiet in.txt");
            let message = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success() && output.stdout.is_empty(), "{message}");
            assert!(message.contains("warning") && message.contains(words), "{message}");
        }
    }
}

#[test]
fn cut_archives_are_refused() {
    let archives = COMPRESSORS.map(|compress| compress(fasta(60).as_bytes()));
    let cut = archives.iter().map(|archive| &archive[..archive.len() - 5]);
    let bam = bam();
    for archive in cut.chain([&bam[..bam.len() - 28]]) {
        Folder::with(archive).assert_refused("in.txt", &["in.txt", "archive is cut short"]);
    }
}

#[test]
fn a_wrong_checksum_is_refused() {
    let mut archive = gzip(fasta(60).as_bytes());
    let checksum = archive.len() - 8;
    archive[checksum] ^= 1;
    Folder::with(archive).assert_refused("in.txt", &["in.txt", "record 3", "corrupt"]);
}

#[test]
fn broken_records_are_refused() {
    for (record, cause) in [
        ("@bad\nACGT\n+\nII", "cut short"),
        ("@bad\nACGT\n", "cut short"),
        ("@bad\nACGT\n+\nIIIII\n", "differ in length"),
        ("@bad\nACGT\n+\nIII\n@next\nACGT\n+\nIIII\n", "differ in length"),
        ("@bad\nAC\0\0\n+\nIIII\n", "binary data"),
    ] {
        let folder = Folder::with(fastq(1000) + record);
        folder.assert_refused("in.txt", &["in.txt", "record 4 (bad)", cause]);
    }
}

#[test]
fn other_formats_are_refused() {
    Folder::with("name,count\n").assert_refused("in.txt", &["in.txt", "not FASTA, FASTQ or BAM"]);
    Folder::with("@HD\tVN:1.6\n").assert_refused("in.txt", &["SAM", "samtools fastq"]);
    Folder::with("CRAM\x03\x01").assert_refused("in.txt", &["CRAM", "samtools fastq"]);
}

#[test]
fn wrong_paths_are_refused() {
    let folder = Folder::with("");
    folder.assert_refused("lost.fq", &["lost.fq", "No such file"]);
    folder.assert_refused(".", &["folder"]);
}
