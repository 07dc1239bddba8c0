//! Titles, headers, units, comments and footers, and the rows that must not be taken for them.

use ppc_table::{Options, Setting};

use crate::{all_read_as, each_reads_as, notices, open, read, read_with, refusal, texts};

const XY: &str = "x=1 3; y=2 4";

#[test]
fn titles_as_wide_as_the_table_are_skipped() {
    all_read_as(
        XY,
        &[
            ("Yield,2021,Plot 9\n,,\na,x,y\nb,1,2\nc,3,4\n", "above line 3"),
            ("Yield,2021,Plot 9\na,x,y\nb,1,2\nc,3,4\n", "above line 2"),
            ("Yield,Spring,Final\n\na,x,y\nb,1,2\nc,3,4\n", "above line 3"),
            ("Logger,A7\nInterval,60\nGain,2\n\nx,y\n1,2\n3,4\n", "above line 5"),
            ("Interval:,60\nGain:,2\nx,y\n1,2\n3,4\n", "above line 3"),
            ("Exported by,admin\nx,y\n1,2\n3,4\n", "above line 2"),
            ("Report,Sales\nYear,2023\n\na,x,y\nb,1,2\nc,3,4\n", "above line 4"),
            ("Rate,1\nGain,2\nBias,3\nSpan,4\n\na,x,y\nb,1,2\nc,3,4\n", "above line 6"),
            ("Who,,Size,\na,b,x,y\nc,d,1,2\ne,f,3,4\n", "above line 2"),
            ("a,Size,Size\n,x,y\nc,1,2\ne,3,4\n", "above line 2"),
            ("Yield,,,,\nx,y,,,\n1,2,,,\n3,4,,,\n", "above line 2"),
        ],
    );
    assert_eq!(read("id,Sales,\n,Q1,Q2\n7,1,2\n"), "id=7; Q1=1; Q2=2");
    assert_eq!(read(format!("{}x,y\n1,2\n3,4\n", "# licence, again\n".repeat(900))), XY);
}

#[test]
fn a_first_table_is_never_skipped_for_a_second() {
    assert_eq!(refusal("x,y\n1,2\n\na,b\n3,4\n", "x").line(), Some(4));
    assert_eq!(refusal("n,y\nash,2\nelm,3\n\nm,b\noak,4\n", "y").line(), Some(5));
    assert_eq!(refusal("n,y\nash,2\nelm,3\nfir,5\n\nm,b,c\noak,4,5\n", "y").line(), Some(6));
}

#[test]
fn units_and_further_rows_of_a_header_are_skipped() {
    all_read_as(
        XY,
        &[
            ("x,y\nkg,m/s\n1,2\n3,4\n", "line 2 is skipped"),
            ("x,y\n[-],(°C)\n1,2\n3,4\n", "line 2 is skipped"),
            ("x,y\n\ns,m2\n1,2\n3,4\n", "line 3 is skipped"),
            ("a,x,y\n,$,-\nb,1,2\nc,3,4\n", "line 2 is skipped"),
            ("a,x,y\n,,furlongs\nb,1,2\nc,3,4\n", "line 2 is skipped"),
            ("a,x,y\nstring,int,float\nb,1,2\nc,3,4\n", "line 2 is skipped"),
            ("a,x,y\nWho?,How old?,How tall?\nb,1,2\nc,3,4\n", "line 2 is skipped"),
            ("t,x,y\nTS,degC,mm\n,Avg,Tot\n10:00,1,2\n10:05,3,4\n", "down to line 3"),
            ("Price,x,y\nTicker,AB,AB\nDate,,\n2020-01-02,1,2\n2020-01-03,3,4\n", "down to line 3"),
            (",x,y\n,mean,mean\nshop,,\nb,1,2\nc,3,4\n", "down to line 3"),
            ("# x,y\n# s,kg\n1,2\n3,4\n", "line 2 is skipped"),
        ],
    );
    each_reads_as(&[
        ("mass\nkg\n1\n2\n", "mass=1 2"),
        ("body mass\n(g)\n1\n2\n", "body mass=1 2"),
        ("Price,x\nTicker,AB\nDate,\n2020-01-02,1\n", "x=1"),
        ("land,2019,2020\n,t,t\nPeru,1,2\n", "2019=1; 2020=2"),
        ("a,x,y\n,V,A\nb,,\nc,3,4\n", "x=_ 3; y=_ 4"),
        ("m,s\nkg,g\n1,2\n", "m=1; s=2"),
    ]);
}

#[test]
fn a_first_row_with_a_stray_word_is_not_taken_for_units() {
    for text in [
        "x\noops\n1\n2\n",
        "a,x\nb,oops\nc,1\nd,2\n",
        "x,y\noops,1\n3,4\n5,6\n",
        "a,x,y\nb,pending,pending\nc,1,2\n",
        "a,x,y\nb,later,later\nc,1,2\n",
        "x,y\n#DIV/0!,#REF!\n1,2\n",
        "x,y\n<0.5,<0.1\n1,2\n",
        "x,y\n5 kg,3 m\n1,2\n",
        "t,x,y\n2020-01-01,low,high\n2020-01-02,1,2\n",
    ] {
        assert_eq!(refusal(text, "x").line(), Some(2), "{text:?}");
    }
}

#[test]
fn a_commented_header_gives_the_names() {
    all_read_as(
        XY,
        &[
            ("#x,y\n1,2\n3,4\n", "line 1 is read as the header"),
            ("# run 4\n## x;y\n1;2\n3;4\n", "line 2 is read as the header"),
            ("// x,y\n1,2\n3,4\n", "line 1 is read as the header"),
            ("% run\n% x,y\n1,2\n3,4\n", "line 2 is read as the header"),
            ("#\tx\ty\n1\t2\n3\t4\n", "line 1 is read as the header"),
            ("# x,y\n# made by hand\n1,2\n3,4\n", "line 2 is skipped as a comment"),
            ("# a,b\nx,y\n1,2\n3,4\n", "above line 2"),
        ],
    );
    each_reads_as(&[
        ("# of pets,y\n1,2\n", "# of pets=1; y=2"),
        ("#cats,#dogs\n1,2\n", "#cats=1; #dogs=2"),
        ("% change,y\n1,2\n", "% change=1; y=2"),
        ("#id,id\n1,2\n", "#id=1; id=2"),
    ]);
}

#[test]
fn rows_may_start_with_names_that_the_header_lacks() {
    let short = "one name short";
    all_read_as(
        XY,
        &[
            ("\"x\",\"y\"\n\"a\",1,2\n\"b\",3,4\n", short),
            ("x\ty\na\t1\t2\nb\t3\t4\n", short),
            ("x,y\na,1,2\nb,3,4\n", short),
            ("My trees\n\"x\" \"y\"\n\"a b\" 1 2\n\"c\" 3 4\n", short),
        ],
    );
    each_reads_as(&[
        ("\"x\",\"y\"\n\"1\",5,6\n\"2\",7,8\n", "c1=1 2; x=5 7; y=6 8"),
        ("\"x\";\"y\"\n\"7\";5,5;6\n\"3\";7;8\n", "c1=7 3; x=5.5 7; y=6 8"),
        ("x\ty\n1\t5\t6\n2\t7\t8\n", "c1=1 2; x=5 7; y=6 8"),
    ]);
    // Each of these has a number that a comma split, or a last column without a name.
    for text in ["tree,y\na,1,200\nb,3,400\n", "name,y\na,1,5\nb,3,25\n", "n,y\n1,2,5\n2,3,75\n"] {
        assert_eq!(refusal(text, "y").line(), Some(2), "{text:?}");
    }
}

#[test]
fn a_first_row_with_gaps_is_data() {
    each_reads_as(&[
        ("7,.,.,1\n8,2,3,4\n", "c1=7 8; c2=_ 2; c3=_ 3; c4=1 4"),
        ("?,?\n8,2\n", "c1=_ 8; c2=_ 2"),
        ("7,x,x,x\n8,x,x,x\n9,1,2,3\n5,1,2,3\n", "c1=7 8 9 5"),
    ]);
}

#[test]
fn comments_among_the_rows_are_skipped() {
    let comment = "line 3 is skipped as a comment";
    all_read_as(
        XY,
        &[
            ("x,y\n1,2\n# lunch\n3,4\n", comment),
            ("x,y\n1,2\n  // lunch, then, more\n3,4\n", comment),
            ("x,y\n1,2\n% lunch\n3,4\n", comment),
            ("x,y\n1,2\n; lunch\n3,4\n", comment),
            ("x,y\n1,2\n-- lunch\n3,4\n", comment),
            ("x,y\n1,2\n#9,9\n# 8,8\n3,4\n", "and 1 more like it"),
            ("a,x,y\nb,1,2\n# lunch,,\nc,3,4\n", comment),
            ("a,x,y\nb,1,2\n# lunch, then, more\nc,3,4\n", comment),
            ("t,x,y\n10:00,1,2\n#10:05,9,9\n10:10,3,4\n", comment),
            ("x,y\n1,2\n3,4\n# the end\n", "line 4 is skipped as a comment"),
            ("x,y\n1,2  # cold, wet\n3,4\n", "line 2 is read without the comment"),
            ("x,y\n1,2\n-----\n3,4\n", "line 3 is skipped as a ruled line"),
        ],
    );
    each_reads_as(&[("x\n1\n# lunch\n2\n", "x=1 2"), ("#9,9\n1,2\n3,4\n", "c1=1 3; c2=2 4")]);
}

#[test]
fn rows_that_only_look_like_comments_are_kept() {
    all_read_as(
        "x=1 2 3",
        &[
            ("order,x\n#101,1\n#102,2\n#103,3\n", ""),
            ("a,x\nash,1\n#elm,2\noak,3\n", "line 3 starts like a comment, but is read as a row"),
            ("a,x\n#101,1\n#102,2\n103,3\n", "is read as a row"),
            ("a,x\n7,1\n\"#8\",2\n9,3\n", ""),
            ("a,x\n7.5,1\n#DIV/0!,2\n#####,3\n", ""),
        ],
    );
    assert_eq!(notices("order,x\n#101,1\n#102,2\n"), "");
    assert_eq!(read("x,y\n1,1\n#N/A,2\n"), "x=1 _; y=1 2");
    assert_eq!(refusal("order,x\n#101,1\n#102,2\n#10", "x").line(), Some(4));
}

#[test]
fn what_joined_files_repeat_is_skipped() {
    let repeats = "repeats the header";
    all_read_as(
        XY,
        &[
            ("x,y\n1,2\nx,y\n3,4\n", "line 3 is skipped"),
            ("\u{feff}\"x\",y\n1,2\n\u{feff}\"x\",y\n3,4\n", repeats),
            ("x,y\n1,2\n\n\"X\", Y\n3,4\nx,y\n", repeats),
            ("x,y\nx,y\n1,2\n3,4\n", repeats),
            ("Log\nx,y\ns,kg\n1,2\nLog\nx,y\ns,kg\n3,4\n", "and 2 more"),
            ("#x,y\n1,2\n#x,y\n3,4\n", "line 3 is skipped"),
        ],
    );
    each_reads_as(&[
        ("x\n1\nx\n2\n", "x=1 2"),
        ("land,2019,2020\nPeru,1,2\nland,2019,2020\nMali,3,4\n", "2019=1 3; 2020=2 4"),
        ("a,x\na,1\na,2\n", "x=1 2"),
    ]);
    assert_eq!(refusal("x,y\n1,2\ny,x\n3,4\n", "x").line(), Some(3));
}

#[test]
fn footers_are_skipped() {
    let footer = "line 4 and all below it are skipped";
    let apart = "line 5 and all below it are skipped";
    all_read_as(
        XY,
        &[
            ("x,y\n1,2\n3,4\nAll figures are rounded\n", footer),
            ("x,y\n1,2\n3,4\nEND", footer),
            ("x,y\n1,2\n3,4\n2 rows selected.\n", footer),
            ("x,y\n1,2\n3,4\nSource: the lab, 2021\n", footer),
            ("x,y\n1,2\n3,4\nAll rounded,\n", footer),
            ("x,y\n1,2\n3,4\n\nRounded, as ever, by us\n1 Not final yet\n2021-03-04\n", apart),
            ("x,y\n1,2\n3,4\n\n\"An open quote\n", apart),
            ("a,x,y\nb,1,2\nc,3,4\nAll figures are rounded\n", footer),
            ("a,x,y\nb,1,2\nc,3,4\n* not final,,\n", footer),
            ("a,x,y\nb,1,2\nc,3,4\nSource: the lab,,\n,,\n", footer),
            ("a,x,y\nb,1,2\nc,3,4\n,,\nMade by us,,\n", apart),
            ("a,x,y\nb,1,2\nc,3,4\n\nConfidential\nRows,2\n", apart),
            ("a,x,y\n\"b\",1,2\nc,3,4\n\n\"Notes:\nnone, really\"\n", apart),
        ],
    );
    all_read_as(
        "x=1 3",
        &[
            ("a,x\nb,1\nc,3\nSource: the lab, 2021\n", footer),
            ("a,x\nb,1\nc,3\n© Lab, 2021\n", footer),
            ("a,x\nb,1\nc,3\nCopyright Lab, 2021\n", footer),
        ],
    );
    assert_eq!(read("x\n1\n\n2\n\n\nMade by us\n"), "x=1 _ 2");
}

#[test]
fn a_last_row_that_may_be_data_is_no_footer() {
    for end in ["c", "New Yo", "c,3", "7", "\n7,8", "\nc,3", "\"c"] {
        let error = refusal(format!("a,x,y\nNew Delhi,1,2\n{end}"), "x");
        assert!(error.line() >= Some(3), "{end:?}");
    }
    assert_eq!(refusal("a,x\nRome,1\nRio de Janeiro", "x").line(), Some(3));
    assert_eq!(refusal("t,x\n2020-01-01,1\n2020-01-0", "x").line(), Some(3));
    assert_eq!(refusal("x\n1\n2\nnot measured\n", "x").line(), Some(4));
    assert_eq!(refusal("x,y\n1,2\nAll figures are rounded\n3,4\n", "x").line(), Some(3));
    each_reads_as(&[
        ("a,x\nb,1\nSaint Kitts and Nevis,\n", "x=1 _"),
        ("a,x\nb,1\n\nc,\n", "x=1 _"),
        ("a,x\nb,1\n\nNew York,2\n", "x=1 2"),
        ("a,x\nb,1\nTotal,1\n", "x=1 1"),
        ("a,x\nb,1\nCopyright fees,2020\n", "x=1 2020"),
        ("a, x\nb, 1\nCopyright fees, 2020\n", "x=1 2020"),
        ("a,x\nSource: web,1\nSource: shop,2020\n", "x=1 2020"),
        ("a,x\nb,1\n* New film,2021\n", "x=1 2021"),
    ]);
}

#[test]
fn a_footer_is_found_wherever_the_chunks_end() {
    let footer = "All figures are rounded\n".repeat(1000);
    for rows in [64_700, 65_535, 81_900] {
        let text = format!("x,y\n{}{footer}", "123456789012345,123456789012345\n".repeat(rows));
        let mut table = open(text, &Options::default()).unwrap();
        assert_eq!(table.rows(), rows as u64);
        table.read(&[0], &[], |_| Ok::<(), ppc_table::Error>(())).unwrap();
    }
}

#[test]
fn a_short_row_is_filled_only_on_request() {
    let fill = Options::default().with_short_rows(true);
    for (text, line, filled) in [
        ("x,y,z\n1,2\n3,4,5\n6,7\n", 2, "x=1 3 6; y=2 4 7; z=_ 5 _"),
        ("x,y,z\n1,2,3\n4,5,6\n7", 4, "x=1 4 7; y=2 5 _; z=3 6 _"),
        ("Sales, by day\nx;y;z\n1,5;2\n3,5\n4;5;6\n", 3, "x=1.5 3.5 4; y=2 _ 5; z=_ _ 6"),
        ("x\ty\tz\n1\t2\n3\t\t4\n5\t6\n", 2, "x=1 3 5; y=2 _ 6; z=_ 4 _"),
        ("x,y\n1\n2\n3,4\n", 2, "x=1 2 3; y=_ _ 4"),
    ] {
        let error = refusal(text, "x");
        assert_eq!(error.line(), Some(line), "{text:?}");
        assert!(error.settings().contains(&Setting::ShortRows));
        assert_eq!(read_with(text, &fill), filled);
    }
    assert!(open("x,y\n1,2\n3,4,5\n", &fill).is_err());
}

#[test]
fn a_column_without_a_name_may_start_far_down() {
    for header in ["x,y,\n", "x,y\n", ""] {
        let text = format!("{header}{}3,4,late\n", "1,2,\n".repeat(1000));
        assert_eq!(texts(text, 2)[999..], ["", "late"], "{header:?}");
        let table = open(format!("{header}1,2,\n3,4,\n"), &Options::default()).unwrap();
        assert_eq!(table.columns().len(), 2);
    }
}

#[test]
fn each_guess_about_a_line_has_its_setting() {
    let none = Options::default;
    for (text, options, expected) in [
        ("x\nfurlongs\n1\n", none().with_header_rows(2), "x=1"),
        ("a,x,y\n,V,A\nb,1,2\n", none().with_header_rows(1).with_empty_word("V"), "x=_ 1"),
        ("1,2\n3,4\n", none().with_header_rows(0), "c1=1 3; c2=2 4"),
        ("a,x\nb,1\nTotal,1\n\n", none().with_skip_footer(1), "x=1"),
        ("a,x\nb,1\nSource: us,\n", none().with_skip_footer(0), "x=1 _"),
        ("a,x\nb,1\n", none().with_skip_footer(9), "a=; x="),
        ("a,x\nb,1\n#c,2\n", none().with_comment("#"), "x=1"),
        ("a,x\nb,1\nREM c,2\n", none().with_comment("REM"), "x=1"),
        ("a,x\n7,1\n#8,2\n", none().with_comment(""), "x=1 2"),
        ("#a,x\n7,1\n", none().with_comment(""), "#a=7; x=1"),
        ("x,y\n1,2\nx,y\n", none().with_as_written(true), ""),
    ] {
        assert_eq!(read_with(text, &options), expected, "{text:?}");
    }
}

#[test]
fn tidy_tables_with_odd_names_and_labels_lose_nothing() {
    each_reads_as(&[
        ("#104,4.25\n#102,n/a\n#101,9\n", "c2=4.25 _ 9"),
        ("My report\nmin\n100\n121\n", "min=100 121"),
        ("Sales, by day\n\nt,s\n1,2\n", "t=1; s=2"),
        ("# made by us\n% change,x\n5,1\n", "% change=5; x=1"),
        ("My report\nx\ty\n1\t2\n", "x=1; y=2"),
        ("net cost,a\n423,Box 2\n,Box 3\n", "net cost=423 _"),
        ("a,b,x\nD,Oslo,\n7,Rome,669\n", "x=_ 669"),
        ("x,a\n1,Rio de Janeiro\n\n,Los Angeles\n", "x=1 _"),
        ("a,x\nNoon,1\nEnd of day,\n", "x=1 _"),
    ]);
    // Among rows that end in a delimiter, this one has a number that a comma split.
    let text = format!("x,y,\n{}3,1,200,\n", "1,2,\n".repeat(1000));
    assert_eq!(refusal(text, "x").line(), Some(1002));
}

#[test]
fn years_and_factors_in_a_header_are_no_row() {
    all_read_as(
        "a=5 7; b=6 8",
        &[
            ("t,a,b\ns,1,kg\nx,5,6\ny,7,8\n", "line 2"),
            ("a,b\nkg,1e-3\n5,6\n7,8\n", "line 2"),
            ("region,a,b\n,'000,$m\nN,5,6\nS,7,8\n", "line 2"),
        ],
    );
    each_reads_as(&[
        ("Region,People,People\n,2010,2020\nN,5,6\nS,7,8\n", "2010=5 7; 2020=6 8"),
        (",2010,2010,2020\nRegion,m,f,all\nN,1,2,3\nS,4,5,6\n", "m=1 4; f=2 5; all=3 6"),
        // These are rows.
        ("born,died\n1901,1980\n5,6\n", "born=1901 5; died=1980 6"),
        ("a,b\n1,1000\n5,6\n", "a=1 5; b=1000 6"),
        ("unit,a\nkg,1\nm,6\n", "a=1 6"),
        ("k,a,b\nx,$5,1%\ny,$6,2%\n", "a=5 6; b=0.01 0.02"),
        ("k,a\nx,(5)\ny,6\n", "a=-5 6"),
        ("k,a,a\nx,2000,1800\ny,5,6\n", "a=2000 5; a_2=1800 6"),
    ]);
}

#[test]
fn the_header_of_a_second_table_of_years_is_refused() {
    let text = "Income,2019,2020\nrent,5,6\n\nCosts,2019,2020\nfood,7,8\n";
    assert!(read(text).contains("line 4") && read(text).contains("another table"));
    assert_eq!(read_with(text, &Options::default().with_skip_footer(2)), "2019=5; 2020=6");
    assert_eq!(
        read_with(text, &Options::default().with_as_written(true)),
        "2019=5 2019 7; 2020=6 2020 8"
    );
}

#[test]
fn a_total_is_noticed_under_its_usual_labels() {
    for row in ["Subtotal,", "North Total,", ",Summe:", "All,"] {
        let text = format!("a,b,x\np,q,1\n{row},1\nr,s,2\n");
        assert!(notices(text).contains("line 3 looks like a total"), "{row}");
    }
    assert_eq!(notices("a,b,x\nTotally,All,1\nsummer,s,2\n"), "");
}

#[test]
fn keys_and_values_after_a_gap_are_a_footer_below_rows_of_figures() {
    all_read_as("t=1 2 3; x=5 6 7", &[("t,x\n1,5\n2,6\n3,7\n\nMean,6\n", "line 6")]);
    let rows: String = (1..=6).map(|t| format!("{t},0\n")).collect();
    let text = format!("t,x\n{rows}\nMean,6\nMax,7\n");
    all_read_as("t=1 2 3 4 5 6; x=0 0 0 0 0 0", &[(&text, "line 9")]);
    assert_eq!(read("t,x\na,5\nb,6\n\nc,7\n"), "x=5 6 7");
}
