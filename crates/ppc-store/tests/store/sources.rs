//! Rows and bytes that come through the public traits.

use std::{fs, io};

use ppc_store::{
    Appender, Choice, Encoder, Error, ReadRange, Selection, ShardFile, Source, SourceColumn, Store,
    Survey,
};
use ppc_table::{Block, Numbers, Values};

use crate::common::*;

/// One column of tenths, with what it says of itself.
struct Tenths {
    values: Vec<i64>,
    empty: Vec<usize>,
    rows: u64,
    bound: u32,
}

impl Source for Tenths {
    fn rows(&self) -> u64 {
        self.rows
    }

    fn columns(&self) -> Vec<SourceColumn> {
        vec![SourceColumn::numbers("x", 1, self.bound.into(), false)]
    }

    fn read(
        &mut self,
        _: &[usize],
        _: &[usize],
        sink: &mut dyn FnMut(Block) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let numbers = Numbers::new(Values::Narrow(self.values.clone()), self.empty.clone());
        sink(Block::new(self.values.len(), vec![numbers], Vec::new()))
    }
}

fn honest() -> Tenths {
    Tenths { values: vec![15, 0, -99], empty: Vec::new(), rows: 3, bound: 99 }
}

fn encode(source: &mut dyn Source) -> Result<Site, Error> {
    let site = Site::empty();
    let selection = Selection::new(source, &Choice::default())?;
    let draft = Survey::new(source, &selection)?.draft(params())?;
    Encoder::from_source(source, &draft).write_to(site.path())?;
    Ok(site)
}

#[test]
fn any_source_can_be_encoded_and_a_store_is_one() {
    let site = encode(&mut honest()).unwrap();
    Appender::new(&mut honest()).append_to(site.path()).unwrap();
    let again = encode(&mut Store::open(site.shards()).unwrap()).unwrap();
    assert_eq!(again.export(), "x\n1.5\n0\n-9.9\n1.5\n0\n-9.9\n");
    assert_eq!(again.shard(1).description().newest().format(), 1);
}

#[test]
fn a_source_that_is_wrong_about_itself_makes_no_store() {
    let site = encode(&mut honest()).unwrap();
    assert!(encode(&mut Tenths { bound: 98, ..honest() }).is_err());
    for mut liar in [
        Tenths { rows: 2, ..honest() },
        Tenths { rows: 4, ..honest() },
        Tenths { empty: vec![1], ..honest() },
        Tenths { empty: vec![9], ..honest() },
    ] {
        assert!(encode(&mut liar).is_err());
        assert!(Appender::new(&mut liar).append_to(site.path()).is_err());
    }
    assert_eq!(site.files().len(), 5);
}

#[derive(Debug)]
struct InMemory(Vec<u8>);

impl ReadRange for InMemory {
    fn size(&self) -> io::Result<u64> {
        Ok(self.0.len() as u64)
    }

    fn read_range(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        io::Read::read_exact(&mut self.0.get(offset as usize..).unwrap_or_default(), bytes)
    }
}

#[test]
fn any_stripes_and_columns_are_the_files_words_from_a_file_and_from_memory() {
    let rows: String = (0..20_000).map(|i| format!("{i},{},{}\n", i % 7, i % 100)).collect();
    let site = Site::new(&format!("x,y,z\n{rows}"), Choice::default());
    let mut bytes = fs::read(site.file(4)).unwrap();
    let file = ShardFile::open(site.file(4)).unwrap();
    let memory = ShardFile::from_ranges(InMemory(bytes.clone()), "memory").unwrap();

    // Pages have 4096 stripes, and the third has the 1808 that are left.
    let start = 24 + u32::from_le_bytes(bytes[16..20].try_into().unwrap()) as usize;
    let residues = file.manifest().system().fields().len();
    let offset = |stripe: usize, column: usize| {
        let len = if stripe < 8192 { 4096 } else { 1808 };
        let page = stripe / 4096 * residues * (3 * 4096 + 1);
        start + 4 * (page + (3 * len + 1) + column * len + stripe % 4096)
    };
    let mut out = Vec::new();
    for stripes in [0..10_000, 300..5000, 4090..4100, 9999..10_000, 7..7] {
        for columns in [&[0, 1, 2][..], &[1], &[0, 2], &[2, 0, 2], &[]] {
            let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap());
            let column =
                |&c: &usize| stripes.clone().map(|s| word(offset(s as usize, c))).collect();
            let expected: Vec<Vec<u32>> = columns.iter().map(column).collect();
            for shard in [&file, &memory] {
                shard.read_stripes(1, stripes.clone(), columns, &mut out).unwrap();
                assert!(out == expected, "{stripes:?} of {columns:?}");
            }
        }
    }

    // Damage in a column that is not asked for fails the page all the same.
    bytes[offset(5000, 2)] ^= 1;
    fs::write(site.file(4), bytes).unwrap();
    refuses(file.read_stripes(1, 0..10_000, &[0], &mut out), &["damaged in page 2"]);
}
