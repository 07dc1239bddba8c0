//! Delimiters, quotes, line ends, encodings and gzip.

use std::{
    io::Write,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use ppc_table::{Error, Options, Quotes, Setting, Table};

use crate::{all_read_as, each_reads_as, notices, open, read, read_with, refusal, texts};

#[test]
fn spaces_separate_cells() {
    let spaces = "separated by spaces";
    all_read_as(
        "x=1.5 3; y=-2 40",
        &[
            ("x y\n1.5 -2\n3 40\n", spaces),
            ("  x    y\n1.5   -2\n  3   40  \n", spaces),
            ("x \t y\n1.5\t\t-2\n3 40", spaces),
            ("x\ty\n1.5\t\t-2\n3\t40\n", spaces),
            ("x y\n1,5 -2\n3,0 40\n", spaces),
            ("# x y\n1.5e+00 -2.0e+00\n3.0e+00 4.0e+01\n", "without its comment mark"),
            ("# first run\n#x y\n1.5 -2\n# a b\n3 40\n", "line 4 is skipped as a comment"),
            ("Oven trial\nx y\n1.5 -2\n3 40\n", "above line 2"),
            ("The oven trial, day 2\n\nx y\n1.5 -2\n3 40\n\nAll figures are final\n", "footer"),
            ("x    y\n---  ---\n1.5   -2\n3     40\n---  ---\n", "line 2"),
            ("x y\nkg m\n1.5 -2\n3 40\n", "line 2 is skipped as units"),
            ("city x y\n\"New York\" 1.5 -2\nRome 3 40\n", spaces),
            ("city        x   y\nNew York  1.5  -2\nRome        3  40\n", spaces),
            ("x   y   note\n1.5 -2  all is well\n3   40  late\n", spaces),
            ("x y\n1.5 -2 # cold\n3 40\n", "without the comment at its end"),
        ],
    );
    each_reads_as(&[
        ("1 2\n3 4\n", "c1=1 3; c2=2 4"),
        ("x y z\n1  3\n4 5 6\n", "x=1 4; y=_ 5; z=3 6"),
        ("   x    y    z\n   1         3\n   4    5    6\n", "x=1 4; y=_ 5; z=3 6"),
        ("body mass  wing\n     3750   181\n     3800    86\n", "body mass=3750 3800; wing=181 86"),
        ("     x   y\n0  1.5  -2\n1  3.0  40\n", "c1=0 1; x=1.5 3; y=-2 40"),
        ("x y\n1 100\n2 200\n3 5\n", "x=1 2 3; y=100 200 5"),
    ]);
}

#[test]
fn spaces_within_cells_separate_nothing() {
    each_reads_as(&[
        ("net cost\n1 234\n5 678\n", "net cost=1234 5678"),
        ("net cost\n5 €\n6 €\n", "net cost=5 6"),
        ("net cost\n5\n6\n", "net cost=5 6"),
        ("1 234\n5 678\n", "c1=1234 5678"),
        ("a b,c d\nbox 1,2\nbox 3,4\n", "c d=2 4"),
        ("a\tb\tc\n1\t\t3\n4\t\t6\n", "a=1 4; b=_ _; c=3 6"),
    ]);
    assert!(notices("x y\n1 234\n5 678\n").contains("line 2 is read as one number"));
    let spaces = Options::default().with_delimiter(' ').unwrap();
    assert_eq!(read_with("x y\n1 234\n5 678\n", &spaces), "x=1 5; y=234 678");
    assert_eq!(read_with(" x   y\n 1 234\n15   6\n", &spaces), "x=1 15; y=234 6");
}

#[test]
fn an_aligned_table_keeps_its_columns_far_below_the_sample() {
    let text = format!("   x    y    z\n{}   7         9\n", "   1    2    3\n".repeat(900));
    assert!(read(text.as_str()).contains("2 _; z="));
    assert_eq!(refusal(text + "   7    8", "x").line(), Some(903));
}

#[test]
fn tables_that_programs_print_are_read() {
    all_read_as(
        "x=1 3; y=2 4",
        &[
            (" x | y\n---+---\n 1 | 2\n 3 | 4\n(2 rows)\n\n", "line 5 and all below"),
            ("```csv\nx,y\n1,2\n3,4\n```\n", "line 5 and all below"),
            ("x | y\n--|--:\n1 | 2\n3 | 4\n", "line 2"),
        ],
    );
    each_reads_as(&[
        ("| x | y |\n|---|:-:|\n| 1 | 2 |\n| 3 | 4 |\n", "c1=_ _; x=1 3; y=2 4"),
        (
            "+---+---+\n| x | y |\n+---+---+\n| 1 | 2 |\n| 3 | 4 |\n+---+---+\n",
            "c1=_ _; x=1 3; y=2 4",
        ),
    ]);
}

#[test]
fn delimiters_within_cells_do_not_decide() {
    each_reads_as(&[
        ("x,steps\n4,\"a|b\nc|d\ne|f\ng|h\"\n", "x=4"),
        ("x;steps\n4;\"a,1\nc,2\ne,3\ng,4\"\n", "x=4"),
        ("x,tags\n4,a;b;c\n5,d;e;f\n", "x=4 5"),
        ("Made, with, care\nBy, all, of us\nIn, the, lab\nx;y\n1;2\n", "x=1; y=2"),
        ("x;y\n1;2\n\nMade, with, care\nBy, all, of us\nIn, the, lab\n", "x=1; y=2"),
    ]);
}

#[test]
fn other_ways_to_quote_are_recognised() {
    all_read_as(
        "x=1 2 3",
        &[
            ("a,x\n\"5\\\", long\",1\nb,2\nc,3\n", "backslash"),
            ("a,x\nb\\,c,1\nb,2\nc,3\n", "backslash"),
            ("a,x\n'it\\', too',1\nb,2\nc,3\n", "backslash"),
            ("a,x\n\"C:\\\",1\n\"D:\\\",2\nc,3\n", ""),
            ("a,x,b\nc,1,d\n'em all,2,the boys'\ne,3,f\n", "apostrophe"),
            ("a,x\n'b,c',1\n'd',2\n'e',3\n", ""),
            ("x,a\n1,b\n2,\"\n3,\"\n", "ditto mark, which is text, as on line 3"),
            ("x,a\n1,b\n2,\"\n3,c\n", "ditto"),
            ("a,x\nb,1\n\",2\n\",3\n", "ditto"),
            ("x,a,b\n1,c,d\n2,\",\"\n3,\",\"\n", "ditto"),
            ("x,a\n1,\"\n\"\n2,\",\"\n3,\"\nb\"\n", ""),
            ("\"a,x\"\n\"b,1\"\n\"\"\"c,d\"\",2\"\n\"e,3\"\n", "quotes around a whole line"),
            ("\"a;x\"\n\"b;1\"\n\"c;2\"\n\"e;3\"\n", "quotes around a whole line"),
            ("a;x\n\"b,c;1\"\nd;2\ne;3\n", "quotes around a whole line"),
            ("# a 5,\"wide\na,x\n\"b\",1\nc,2\nd,3\n", "above line 2"),
            ("\"Report\na,x\nb,1\nc,2\nd,3\n", "above line 2"),
            ("a,x\nb,1\n# 5,\"wide\nc,2\nd\",3\n", "line 3 is skipped as a comment"),
            ("a,x,b\n#1,1,\"c\nd\"\n#2,2,e\n#3,3,f\n", ""),
        ],
    );
    assert_eq!(texts("a;x\n\"5\\\"; b \\\\\";1\n", 0), ["5\"; b \\"]);
    assert_eq!(read("\"price, net\"\n\"3,5\"\n\"4,25\"\n"), "price, net=3.5 4.25");
}

#[test]
fn an_odd_quote_far_below_the_sample_is_recognised() {
    let rows = "1,some words in the first cell,and more in the next\n".repeat(12_000);
    for (end, words) in [
        ("2,\"5\\\", long\",c\n3,b,c\n", "backslash"),
        ("2,'tis,ours'\n3,b,c\n", "apostrophe"),
        ("2,b,\"\n3,b,\"\n", "ditto"),
    ] {
        let table = open(format!("x,a,b\n{rows}{end}"), &Options::default()).unwrap();
        let notice = table.notices()[0].to_string();
        assert!(notice.contains(words) && notice.contains("line 12002"), "{notice}");
        assert_eq!(table.rows(), 12_002);
    }
}

#[test]
fn quotes_that_take_in_rows_are_announced() {
    let text = "x,a\n1,\"big\n2,b\n3,12\"\n4,c\n";
    assert_eq!(read(text), "x=1 4");
    assert!(notices(text).contains("line 2 opens a quote"));
    assert_eq!(read_with(text, &Options::default().with_quotes(Quotes::None)), "x=1 2 3 4");
    let standard = Options::default().with_quotes(Quotes::Standard);
    assert_eq!(read_with("x,a\n1,\"\n2,\"\n", &standard), "x=1; a=2");
    assert_eq!(refusal("\"x\",\"y\"\n\"1\",\"2\"\n\"3\",\"", "x").line(), Some(3));
}

#[test]
fn doubled_line_ends_make_no_rows() {
    each_reads_as(&[
        ("x\r\r\n1\r\r\n2\r\r\n", "x=1 2"),
        ("x\r\r\r\n1\r\r\r\n2", "x=1 2"),
        ("x\r\r\n1\r\r\n\r\r\n2\r\r\n", "x=1 _ 2"),
        ("x\n\r1\n\r2\n\r", "x=1 2"),
        ("x\n\n1\n\n2\n\n3\n\n", "x=1 2 3"),
        ("x\r1\r\r2\r", "x=1 _ 2"),
    ]);
    assert_eq!(refusal("x,y\r\r\n1,2\r\r\n3\r\r\n", "x").line(), Some(3));
    let keep = Options::default().with_empty_rows(true);
    assert_eq!(read_with("x\n\n1\n\n2\n\n3\n", &keep), "x=_ 1 _ 2 _ 3");
    let long = format!("x\r\r\n{}", "12345\r\r\n7\r\r\n".repeat(150_000));
    assert_eq!(open(long, &Options::default()).unwrap().rows(), 300_000);
}

#[test]
fn a_stray_byte_leaves_the_rest_as_utf8() {
    let text = ["é,ü\n1,".as_bytes(), b"\xee", "ö\n".as_bytes()].concat();
    assert_eq!(read(text.clone()), "é=1");
    assert_eq!(texts(text.clone(), 1), ["îö"]);
    assert!(notices(text.clone()).contains("line 2"));
    let strict = Options::default().with_encoding("utf-8").unwrap();
    assert_eq!(open(text, &strict).unwrap_err().settings(), [Setting::Encoding]);
    assert_eq!(read(["цена,a\n1,".as_bytes(), b"\xd0"].concat()), "цена=1");
    // In Windows-1252, `é`, a no-break space and `»` are valid UTF-8 by chance.
    assert_eq!(texts(b"a,x\n\xab\xa0th\xe9\xa0\xbb,1\n", 0), ["«\u{a0}thé\u{a0}»"]);
    // Characters of three bytes straddle the ends of the reads.
    assert_eq!(notices(format!("a,x\n{}", "語語語,1\n語,2\n".repeat(20_000))), "");
}

#[test]
fn utf16_is_read_in_the_order_that_the_file_shows() {
    for label in ["utf-16", "utf16", "UTF-16LE"] {
        for text in ["\u{feff}x,é\n1,2\n", "x,é\n1,2\n"] {
            for order in [u16::to_be_bytes, u16::to_le_bytes] {
                let bytes: Vec<_> = text.encode_utf16().flat_map(order).collect();
                let options = Options::default().with_encoding(label).unwrap();
                assert_eq!(read_with(bytes, &options), "x=1; é=2");
            }
        }
    }
}

#[test]
fn only_zeros_or_more_gzip_may_follow_gzip() {
    let gzip = |text: &str| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    for zeros in [0, 1, 512, 100_000] {
        let padding = vec![0; zeros];
        assert_eq!(
            read([gzip("x\n1\n"), padding.clone(), gzip("2\n"), padding.clone()].concat()),
            "x=1 2"
        );
        assert!(
            open([gzip("x\n1\n"), padding, b"2\n".to_vec()].concat(), &Options::default()).is_err()
        );
    }
}

#[test]
fn either_pass_ends_when_it_is_asked_to_stop() {
    /// Rows without end, which set the flag as they are read.
    struct Endless(Arc<AtomicBool>, usize);
    impl std::io::Read for Endless {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            for byte in buffer.iter_mut() {
                *byte = b"1234567\n"[self.1 % 8];
                self.1 += 1;
            }
            self.0.store(self.1 > 3 << 20, Ordering::Relaxed);
            Ok(buffer.len())
        }
    }
    let stop = Arc::new(AtomicBool::new(false));
    let options = Options::default().with_stop(stop.clone());
    let mut table = open("x\n1\n", &options).unwrap();
    let first = Table::from_reader(Endless(stop, 0), &options).unwrap_err();
    let second = table.read(&[0], &[], |_| Ok::<(), Error>(())).unwrap_err();
    assert!(first.to_string().contains("interrupted") && first == second);
}

#[test]
fn short_aligned_rows_are_filled_where_their_gaps_are() {
    let text = "a    b    c\n1    2\n3         4\n5    6\n7    8\n";
    let filled = Options::default().with_short_rows(true);
    assert_eq!(read_with(text, &filled), "a=1 3 5 7; b=2 _ 6 8; c=_ 4 _ _");
}
