//! Damage is noticed, failures name their file, and nothing is left behind.

use std::{
    fs,
    io::ErrorKind,
    path::{Path, PathBuf},
};

use lomex_extsort::{Error, Sorter};

const RECORDS: u64 = 3000;
const PAGE: usize = 4096;

/// A sorter that has written `RECORDS / per_run` runs of equal size.
fn filled(folder: &Path, per_run: usize, max_open_files: usize) -> Sorter<u64> {
    let sorter = Sorter::builder(folder).max_open_files(max_open_files).build();
    let mut buffer = sorter.buffer(1 << 16, per_run);
    for key in (0..RECORDS).map(|index| index * 7 % RECORDS) {
        buffer.push(key, &key.to_le_bytes()).unwrap();
    }
    buffer.finish().unwrap();
    sorter
}

fn files(folder: &Path) -> Vec<PathBuf> {
    folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// Reads everything, and checks that what comes before an error is right.
fn read_all(sorter: Sorter<u64>) -> Result<(), Error> {
    let runs = sorter.finish(2, 1 << 20)?;
    let mut merge = runs.merge(.., 1 << 20)?;
    for key in 0..RECORDS {
        match merge.next_record() {
            Ok(record) => assert_eq!(record, Some((key, &key.to_le_bytes()[..]))),
            Err(error) => {
                assert!(merge.next_record().is_err());
                return Err(error);
            }
        }
    }
    Ok(())
}

fn assert_noticed(damage: impl Fn(&mut Vec<u8>, &[u8])) {
    // Many runs with few open files meet the damage in a level, and few runs in the last merge.
    for (per_run, max_open_files) in [(1000, 100), (500, 3)] {
        let folder = tempfile::tempdir().unwrap();
        let sorter = filled(folder.path(), per_run, max_open_files);
        let paths = files(folder.path());
        let mut bytes = fs::read(&paths[0]).unwrap();
        damage(&mut bytes, &fs::read(&paths[1]).unwrap());
        fs::write(&paths[0], bytes).unwrap();

        let error = read_all(sorter).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidData);
        assert!(error.to_string().contains(paths[0].to_str().unwrap()), "{error}");
        assert!(files(folder.path()).is_empty());
    }
}

#[test]
fn a_flipped_bit_is_an_error() {
    for at in (0..20).chain([PAGE - 1, PAGE, PAGE + 6, 2 * PAGE + 100]) {
        assert_noticed(|bytes, _| bytes[at] ^= 1 << (at % 8));
    }
    assert_noticed(|bytes, _| *bytes.last_mut().unwrap() ^= 1);
}

#[test]
fn a_cut_run_is_an_error() {
    for len in [0, 10, PAGE, 2 * PAGE] {
        assert_noticed(|bytes, _| bytes.truncate(len));
    }
    assert_noticed(|bytes, _| bytes.truncate(bytes.len() - 1));
}

#[test]
fn an_intact_page_in_the_wrong_place_is_an_error() {
    assert_noticed(|bytes, _| bytes.copy_within(..PAGE, PAGE));
    assert_noticed(|bytes, other| bytes[..PAGE].copy_from_slice(&other[..PAGE]));
    assert_noticed(|bytes, _| bytes[PAGE..2 * PAGE].fill(0));
}

#[test]
fn a_vanished_run_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let sorter = filled(folder.path(), 1000, 100);
    let path = files(folder.path()).remove(0);
    fs::remove_file(&path).unwrap();
    let error = read_all(sorter).unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::NotFound, &*path));
    assert!(files(folder.path()).is_empty());
}

#[test]
fn a_failed_push_names_the_folder_and_loses_nothing() {
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("later");
    let sorter = Sorter::<u32>::builder(&folder).build();
    let mut buffer = sorter.buffer(1 << 16, 1);
    buffer.push(1, b"").unwrap();
    let error = buffer.push(2, b"").unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::NotFound, &*folder));

    fs::create_dir(&folder).unwrap();
    buffer.push(2, b"").unwrap();
    buffer.finish().unwrap();
    assert_eq!(sorter.finish(1, 1 << 20).unwrap().len_records(), 2);
}

#[test]
fn an_unfinished_buffer_is_an_error() {
    for dropped in [false, true] {
        let sorter = Sorter::<u32>::builder("unused").build();
        let mut buffer = sorter.buffer(1 << 16, 10);
        buffer.push(1, b"").unwrap();
        let _alive = (!dropped).then_some(buffer);
        assert_eq!(sorter.finish(1, 1 << 20).unwrap_err().kind(), ErrorKind::InvalidInput);
    }
}

#[test]
fn sorters_share_a_folder_and_remove_only_their_own_files() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = [(); 2].map(|()| filled(folder.path(), 500, 100));
    let on_disk: u64 = files(folder.path()).iter().map(|path| path.metadata().unwrap().len()).sum();
    assert_eq!(first.disk_bytes() + second.bytes_written(), on_disk);
    drop(first);
    read_all(second).unwrap();
    assert!(files(folder.path()).is_empty());
}

#[cfg(target_os = "linux")]
#[test]
fn files_are_open_only_for_merging() {
    let folder = tempfile::tempdir().unwrap();
    let real_path = folder.path().canonicalize().unwrap();
    let open_files = || {
        let targets = files(Path::new("/proc/self/fd")).into_iter().flat_map(fs::read_link);
        targets.filter(|target| target.starts_with(&real_path)).count()
    };
    let sorter = filled(folder.path(), 20, 10);
    assert_eq!(open_files(), 0);
    let runs = sorter.finish(2, 1 << 20).unwrap();
    let _merges = [runs.merge(..5, 0).unwrap(), runs.merge(5.., 0).unwrap()];
    assert_eq!(open_files(), 10);
}
