//! A folder of its own for each test, and reads to put in it.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use assert_cmd::assert::{Assert, OutputAssertExt};
use tempfile::TempDir;

pub(crate) struct Sandbox(TempDir);

impl Sandbox {
    /// An empty folder but for `tmp`, which runs use for their temporary files.
    pub(crate) fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        fs::create_dir(sandbox.path("tmp")).unwrap();
        sandbox
    }

    /// With `reads.fa`: reads of 300 bases with 0.5% errors, at 30× of a random genome.
    pub(crate) fn with_reads(genome: usize) -> Self {
        let mut rng = fastrand::Rng::with_seed(1);
        let genome: Vec<u8> = (0..genome).map(|_| b"ACGT"[rng.usize(..4)]).collect();
        let mut fasta = Vec::new();
        for _ in 0..genome.len() / 10 {
            let mut read = genome[rng.usize(..=genome.len() - 300)..][..300].to_vec();
            (0..2).for_each(|_| read[rng.usize(..300)] = b"ACGT"[rng.usize(..4)]);
            fasta.extend([b">read\n", &read[..], b"\n"].concat());
        }
        let sandbox = Self::new();
        sandbox.write("reads.fa", fasta);
        sandbox
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The names in a folder, hidden ones too, in order.
    pub(crate) fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A shell in the sandbox, with the binary under test on its path.
    pub(crate) fn shell(&self, script: &str) -> Command {
        let binaries = Path::new(env!("CARGO_BIN_EXE_lomex")).parent().unwrap();
        let mut command = Command::new("bash");
        command
            .args(["-o", "pipefail", "-c", script])
            .current_dir(self.0.path())
            .env("TMPDIR", self.path("tmp"));
        command.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
        command
    }

    pub(crate) fn run(&self, script: &str) -> Assert {
        self.shell(script).assert()
    }

    /// The standard output of a script that succeeds.
    pub(crate) fn stdout(&self, script: &str) -> String {
        String::from_utf8(self.run(script).success().get_output().stdout.clone()).unwrap()
    }

    /// The word of a script's standard error that follows `words`, less any comma.
    #[track_caller]
    pub(crate) fn word_after(&self, script: &str, words: &str) -> String {
        let stderr = String::from_utf8(self.shell(script).output().unwrap().stderr).unwrap();
        let (_, rest) = stderr.split_once(words).unwrap_or_else(|| panic!("{stderr}"));
        rest.split([' ', ',', '\n']).next().unwrap().to_owned()
    }

    /// Checks a script's exit status, and that its standard error has all these parts.
    #[track_caller]
    pub(crate) fn says(&self, script: &str, status: i32, parts: &[&str]) {
        let stderr =
            String::from_utf8(self.run(script).code(status).get_output().stderr.clone()).unwrap();
        assert!(parts.iter().all(|part| stderr.contains(part)), "{parts:?} not in: {stderr}");
    }
}
