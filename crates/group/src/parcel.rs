//! Files that one job of a run leaves for the next, perhaps on another machine.
//!
//! A parcel is a line of text, some records, the length and checksum of each, and their number.
//! Records hold structures as they are in memory, so only the same version of lomex can open one.

use std::{
    fs::{File, Permissions},
    io::{self, BufWriter, Write},
    ops::Range,
    os::unix::fs::{FileExt, PermissionsExt},
    path::{Path, PathBuf},
};

use bytemuck::Pod;
use tempfile::NamedTempFile;

use crate::{Error, Result};

/// The number after the version tells apart builds between two releases. Raise it with any change
/// to what a record holds.
const MAKER: &str = concat!("lomex ", env!("CARGO_PKG_VERSION"), "+6");

/// The bytes of each part of a long list.
const PART_SIZE: usize = 1 << 20;

/// A record's length and checksum.
type Entry = [u64; 2];

/// The folder of one run's parcels.
#[derive(Clone, Debug)]
pub struct Depot {
    folder: PathBuf,
    drafts: PathBuf,
    settings: String,
}

impl Depot {
    /// `settings` are those that all the jobs of a run must share, in words.
    pub fn new(folder: impl Into<PathBuf>, settings: String) -> Self {
        let folder = folder.into();
        Self { drafts: folder.clone(), folder, settings }
    }

    /// Keeps unfinished parcels in another folder of the same file system.
    pub fn drafting_in(self, drafts: impl Into<PathBuf>) -> Self {
        Self { drafts: drafts.into(), ..self }
    }

    fn label(&self, name: &str) -> String {
        format!("{MAKER}: {name}, {}\n", self.settings)
    }

    /// The parcel gets its name only when it is finished.
    pub fn create(&self, name: &str) -> Result<ParcelWriter> {
        let path = self.folder.join(name);
        let create = || {
            std::fs::create_dir_all(&self.folder)?;
            // The umask decides who may read it, as for any output.
            let mut draft = tempfile::Builder::new();
            draft.prefix(name).permissions(Permissions::from_mode(0o666));
            let mut file = BufWriter::new(draft.tempfile_in(&self.drafts)?);
            file.write_all(self.label(name).as_bytes()).map(|()| file)
        };
        let file = create().map_err(|error| failure(&path, error))?;
        Ok(ParcelWriter { path, file, start: self.label(name).len() as u64, entries: Vec::new() })
    }

    pub fn has(&self, name: &str) -> bool {
        self.folder.join(name).exists()
    }

    /// Removes a parcel, if it is there.
    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.folder.join(name);
        match std::fs::remove_file(&path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(failure(&path, error)),
            _ => Ok(()),
        }
    }

    pub fn open(&self, name: &str) -> Result<Parcel> {
        let path = self.folder.join(name);
        Parcel::open(path.clone(), &self.label(name)).map_err(|error| failure(&path, error))
    }
}

pub struct ParcelWriter {
    path: PathBuf,
    file: BufWriter<NamedTempFile>,
    /// Of the first record.
    start: u64,
    entries: Vec<Entry>,
}

impl ParcelWriter {
    pub fn put<T: Pod>(&mut self, record: &[T]) -> Result<()> {
        let bytes: &[u8] = bytemuck::cast_slice(record);
        self.entries.push([bytes.len() as u64, crc32fast::hash(bytes).into()]);
        self.file.write_all(bytes).map_err(|error| failure(&self.path, error))
    }

    /// Writes a long list as records that are small beside it. `part` makes the items of a range.
    pub fn put_long<T: Pod, P: AsRef<[T]>>(
        &mut self,
        len: usize,
        part: impl Fn(Range<usize>) -> P,
    ) -> Result<()> {
        let step = PART_SIZE / size_of::<T>();
        self.put(&[len])?;
        (0..len)
            .step_by(step)
            .try_for_each(|start| self.put(part(start..len.min(start + step)).as_ref()))
    }

    /// The records so far, which can be read whether or not the parcel is ever finished.
    pub fn so_far(&mut self) -> Result<Parcel> {
        let file = self.file.flush().and_then(|()| self.file.get_ref().as_file().try_clone());
        let file = file.map_err(|error| failure(&self.path, error))?;
        Ok(Parcel { path: self.path.clone(), file, records: place(self.start, &self.entries).0 })
    }

    pub fn finish(self) -> Result<()> {
        let Self { path, mut file, entries, .. } = self;
        let finish = || {
            file.write_all(bytemuck::cast_slice(&entries))?;
            file.write_all(&(entries.len() as u64).to_ne_bytes())?;
            let file = file.into_inner()?;
            // What it was made from may be removed next, so it has to outlast a crash.
            file.as_file().sync_data()?;
            Ok(file.persist(&path).map(drop)?)
        };
        finish().map_err(|error| failure(&path, error))
    }
}

/// Where each record starts, and where the last one ends.
fn place(mut end: u64, entries: &[Entry]) -> (Vec<(u64, Entry)>, u64) {
    let place = |&entry: &Entry| {
        let start = end;
        end = end.saturating_add(entry[0]);
        (start, entry)
    };
    (entries.iter().map(place).collect(), end)
}

/// Any number of threads can read its records at once.
pub struct Parcel {
    path: PathBuf,
    file: File,
    /// Where each record starts.
    records: Vec<(u64, Entry)>,
}

impl Parcel {
    fn open(path: PathBuf, label: &str) -> io::Result<Self> {
        let file = File::open(&path)?;
        let len = file.metadata()?.len();
        let mut start = vec![0; len.min(2 * label.len() as u64) as usize];
        file.read_exact_at(&mut start, 0)?;
        if !start.starts_with(label.as_bytes()) {
            let found = String::from_utf8_lossy(&start);
            let found = found.lines().next().filter(|line| line.starts_with("lomex "));
            let found = found.ok_or_else(|| invalid("it is not from a step of lomex"))?;
            let label = label.trim_end();
            return Err(invalid(format!("it is from \"{found}\", but this run needs \"{label}\"")));
        }

        let is_cut = || invalid("it is cut short or damaged");
        let mut count = [0; size_of::<u64>()];
        file.read_exact_at(&mut count, len - size_of::<u64>() as u64)?;
        let count = u64::from_ne_bytes(count);
        let index = count.checked_mul(size_of::<Entry>() as u64);
        let index = index.and_then(|bytes| (len - size_of::<u64>() as u64).checked_sub(bytes));
        let index = index.ok_or_else(is_cut)?;
        let mut entries = vec![Entry::default(); count as usize];
        file.read_exact_at(bytemuck::cast_slice_mut(&mut entries), index)?;
        let (records, end) = place(label.len() as u64, &entries);
        (end == index).then_some(Self { path, file, records }).ok_or_else(is_cut)
    }

    pub fn records(&self) -> usize {
        self.records.len()
    }

    pub fn get<T: Pod>(&self, record: usize) -> Result<Vec<T>> {
        let get = || {
            let &(start, [len, checksum]) = self.records.get(record).ok_or_else(is_damaged)?;
            let mut items = bytemuck::zeroed_vec(len as usize / size_of::<T>());
            let bytes = bytemuck::cast_slice_mut(&mut items);
            self.file.read_exact_at(bytes, start)?;
            (u64::from(crc32fast::hash(bytes)) == checksum).then_some(items).ok_or_else(is_damaged)
        };
        get().map_err(|error| failure(&self.path, error))
    }

    /// A record of one item.
    pub fn get_one<T: Pod>(&self, record: usize) -> Result<T> {
        self.get(record)?.pop().ok_or_else(|| failure(&self.path, is_damaged()))
    }

    /// Goes through the records, from this one on.
    pub fn records_from(&self, record: usize) -> Records<'_> {
        Records { parcel: self, next: record }
    }
}

/// The records of a parcel, in the order in which they were put.
pub struct Records<'a> {
    parcel: &'a Parcel,
    next: usize,
}

impl Records<'_> {
    pub fn list<T: Pod>(&mut self) -> Result<Vec<T>> {
        self.next += 1;
        self.parcel.get(self.next - 1)
    }

    pub fn one<T: Pod>(&mut self) -> Result<T> {
        self.list()?.pop().ok_or_else(|| self.damaged())
    }

    /// The length and the parts of a [long list](ParcelWriter::put_long), which must all be taken.
    pub fn long<T: Pod>(&mut self) -> Result<(usize, impl Iterator<Item = Result<Vec<T>>>)> {
        let len: usize = self.one()?;
        Ok((len, (0..len).step_by(PART_SIZE / size_of::<T>()).map(|_| self.list())))
    }

    pub fn is_at_end(&self) -> bool {
        self.next >= self.parcel.records()
    }

    pub fn damaged(&self) -> Error {
        failure(&self.parcel.path, is_damaged())
    }
}

fn invalid(reason: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason.into())
}

fn is_damaged() -> io::Error {
    invalid("it is damaged")
}

fn failure(path: &Path, source: io::Error) -> Error {
    Error::Parcel { path: path.to_owned(), source }
}

#[cfg(test)]
mod tests {
    use std::{error::Error as _, fs};

    use super::*;

    #[test]
    fn a_long_list_comes_back_in_parts_even_from_a_draft() {
        let folder = tempfile::tempdir().unwrap();
        let mut writer = Depot::new(folder.path(), String::new()).create("list").unwrap();
        let items: Vec<u64> = (0..PART_SIZE as u64 / 3).collect();
        writer.put_long(items.len(), |part| &items[part]).unwrap();
        writer.put(&[7_u8]).unwrap();
        let parcel = writer.so_far().unwrap();
        let mut records = parcel.records_from(0);
        let (len, parts) = records.long::<u64>().unwrap();
        let parts: Vec<_> = parts.map(Result::unwrap).collect();
        assert!((len, parts.len()) == (items.len(), 3) && parts.concat() == items);
        assert_eq!((records.one::<u8>().unwrap(), records.is_at_end()), (7, true));
    }

    #[test]
    fn records_come_back_and_any_damage_is_noticed() {
        let folder = tempfile::tempdir().unwrap();
        let depot = Depot::new(folder.path(), "k = 5".to_owned());
        let mut writer = depot.create("part").unwrap();
        writer.put(&[1_u64, 2]).unwrap();
        writer.put::<u8>(&[]).unwrap();
        writer.put(b"odd").unwrap();
        assert!(depot.open("part").is_err());
        writer.finish().unwrap();
        let read = |depot: &Depot| {
            let parcel = depot.open("part")?;
            Ok::<_, Error>((parcel.get::<u64>(0)?, parcel.get::<u8>(1)?, parcel.get::<u8>(2)?))
        };
        assert_eq!(read(&depot).unwrap(), (vec![1, 2], vec![], b"odd".to_vec()));

        let other = read(&Depot::new(folder.path(), "k = 7".to_owned())).unwrap_err();
        assert!(other.source().unwrap().to_string().contains("part, k = 5\", but"));
        let path = folder.path().join("part");
        let whole = fs::read(&path).unwrap();
        for at in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[at] ^= 1;
            for bytes in [&flipped, &whole[..at]] {
                fs::write(&path, bytes).unwrap();
                assert!(read(&depot).is_err(), "at {at}");
            }
        }
    }
}
