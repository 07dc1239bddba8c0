//! `ppc run`.

use num_bigint::BigInt;

use crate::harness::*;

#[test]
fn every_scheme_is_exact_for_any_number_of_rows() {
    for rows in [0, 1, 2, 251] {
        let (folder, table) = Folder::with_table(rows);
        for scheme in SCHEMES {
            let output = folder
                .ppc(&format!(
                    "run t.csv -2.5x*y+1 --candidates list.txt --scheme {scheme} -n 7 -k 3"
                ))
                .ok();
            check(&output, &table, ["x", "y"], |[x, y]| number("1") - number("2.5") * x * y);
        }
    }
}

#[test]
fn reports_count_the_published_rates() {
    let (folder, table) = Folder::with_table(1000);
    for (flags, rate) in [
        ("--candidates list.txt -n 4 --scheme lagrange", "8/21"),
        ("--candidates list.txt -n 4 --scheme systematic", "9/20"),
        ("--candidates list.txt -n 4 --scheme pruned", "27/50"),
        ("--monomials nonparallel --select x,y -n 4 --scheme lagrange", "8/21"),
        ("--monomials all --select x,y --scheme systematic", "16/35"),
        ("-n 10 --scheme aligned", "7/10"),
        ("-n 10 --scheme raviv-karpuk", "7/15"),
        ("-n 10 --scheme karpuk", "1/5"),
        ("--scheme download", "1/3"),
        ("--scheme aligned --collude 2 --offline 1 --faulty 1 --secure 1", "1/5"),
    ] {
        check_product(
            &folder.ppc(&format!("run t.csv x*y {flags} --report r.json")).says(&[rate]).ok(),
            &table,
        );
        assert_eq!(folder.json("r.json")["rate"], rate);
    }
}

#[test]
fn only_the_columns_in_use_make_a_result_empty() {
    let (folder, table) = Folder::with_table(300);
    check(
        &folder.ppc("run t.csv x+y*z-z*y").says(&["skipped as text: \"id\""]).ok(),
        &table,
        ["x"],
        |[x]| x,
    );
    check(&folder.ppc("run t.csv 7 --candidates list.txt").ok(), &table, [], |[]| number("7"));
    check(&folder.ppc("run t.csv 0").ok(), &table, [], |[]| number("0"));
    check(&folder.ppc("run t.csv (x-z)^7").ok(), &table, ["x", "z"], |[x, z]| (x - z).pow(7));
    check(
        &folder.ppc("run t.csv 3z^2+1 --monomials nonparallel --scheme pruned").ok(),
        &table,
        ["z"],
        |[z]| number("3") * z.pow(2) + number("1"),
    );
}

#[test]
fn edges_of_the_code_give_the_right_value() {
    let (folder, table) = Folder::with_table(7);
    for flags in [
        "-n 1 -k 1",
        "-n 3",
        "-n 3 --candidates list.txt --scheme lagrange",
        "-n 300",
        "-n 300 --scheme aligned",
        "-n 300 -k 100 --faulty 20",
    ] {
        check_product(&folder.ppc(&format!("run t.csv x*y {flags}")).ok(), &table);
    }
    check(&folder.ppc("run t.csv x -n 4 -k 4 --degree 1").ok(), &table, ["x"], |[x]| x);
    folder.write("zeros.csv", "x\n0\n\n-0.0\n");
    assert_eq!(folder.ppc("run zeros.csv -x^2").ok(), "row,value\n1,0\n2,\n3,0\n");
}

#[test]
fn values_at_the_edge_of_the_width_are_exact_and_one_more_is_refused() {
    let folder = Folder::new();
    let (p, q) = (BigInt::from(1_073_741_789), BigInt::from(1_073_741_783));
    for (bits, edge) in [(29, &p / 2), (59, &p * q / 2)] {
        let table = format!("x,y\n{edge},1\n-{edge},-1\n");
        folder.write("t.csv", &table);
        check_product(
            &folder.ppc(&format!("run t.csv x*y --bits {bits} --scheme aligned")).ok(),
            &table,
        );
        folder
            .ppc(&format!("run t.csv x+y --bits {bits} --scheme aligned"))
            .fails(&[&format!("--bits {}", bits + 1)]);
    }
    let table = format!("x,y\n{0}.{0},-{0}\n1,0.5\n", "9".repeat(40));
    folder.write("t.csv", &table);
    check_product(&folder.ppc("run t.csv x*y").ok(), &table);
    check(&folder.ppc("run t.csv 1e30x+y --scheme aligned").ok(), &table, ["x", "y"], |[x, y]| {
        x * BigInt::from(10).pow(30) + y
    });
}

#[test]
fn with_a_list_every_candidate_must_fit() {
    let (folder, _) = Folder::with_table(5);
    folder.write("wide.txt", "x\nx^3\n");
    folder.ppc("run t.csv x --candidates wide.txt --bits 29 --scheme pruned").fails(&["--bits"]);
}

#[test]
fn rounding_labels_stdin_and_a_formula_file_work_together() {
    let folder = Folder::new();
    folder.write("t.csv", "name;Body Mass (g)\n=cmd;1,25\n\"b,c\";-1\n");
    folder.write("f.txt", "\u{feff}=\"body mass (g)\" ÷ 3\n");
    let exact = folder
        .shell("gzip < t.csv | ppc run - @f.txt --label name")
        .says(&["decimal commas", "20 significant digits"])
        .ok();
    assert_eq!(
        exact,
        "row,name,value\n1,\"'=cmd\",0.41666666666666666667\n2,\"b,c\",-0.33333333333333333333\n"
    );
    let quiet = folder.ppc("run t.csv @f.txt --decimals 1 --round 2 --output out.csv --quiet");
    assert_eq!(
        (quiet.stdout + &quiet.stderr, folder.read("out.csv")),
        (String::new(), b"row,value\n1,0.4\n2,-0.33\n".into())
    );
}

#[test]
fn a_table_of_200_columns_runs_at_degree_2() {
    let line =
        |cell: &dyn Fn(i32) -> String| (1..=200).map(cell).collect::<Vec<_>>().join(",") + "\n";
    let table = line(&|c| format!("v{c}"))
        + &(0..10_000)
            .map(|row| line(&|c| ((row * c) % 997 - 400).to_string()))
            .collect::<String>();
    let folder = Folder::new();
    folder.write("t.csv", &table);
    check(
        &folder.ppc("run t.csv v1*v200-v77^2 --scheme aligned").ok(),
        &table,
        ["v1", "v200", "v77"],
        |[a, b, c]| a * b - c.pow(2),
    );
    folder.ppc("run t.csv v1^3 --scheme aligned").fails(&["monomials", "--select", "--degree"]);
}

#[test]
fn errors_say_what_to_do() {
    let (folder, _) = Folder::with_table(5);
    folder.write("stray.csv", "x,y\n1,2\noops,3\n4,5\n");
    folder.write("bad.txt", "x\n\nx +* y\n");
    for (arguments, words) in [
        (
            "t.csv x^3 -n 5 -k 3",
            &["degree 3 needs at least 7 shards", "--shards 7 or --data-shards 2"][..],
        ),
        ("t.csv z --candidates list.txt", &["not in the candidate list"]),
        ("t.csv xx", &["did you mean \"x\""]),
        ("t.csv x --candidates bad.txt", &["bad.txt, line 3", "^"]),
        ("t.csv x^3 --degree 2", &["--degree 3"]),
        ("t.csv x --monomials all --scheme lagrange", &["(β) are past the limit"]),
        ("t.csv x --scheme lagrange", &["--candidates"]),
        (
            "t.csv x --candidates list.txt --scheme pruned --collude 2",
            &["not private against servers that collude"],
        ),
        ("t.csv x -n 5 --faulty 2", &["no scheme can run", "download needs 6 servers"]),
        ("t.csv x --systematic --secure 1", &["cannot be secure"]),
        ("t.csv z --select x,y", &["add it to --select"]),
        ("t.csv x --output t.csv", &["would be lost"]),
        ("stray.csv x", &["line 3", "\"oops\"", "--empty"]),
        ("stray.csv y --select x,y", &["line 3", "\"oops\""]),
        ("none.csv x", &["none.csv"]),
    ] {
        folder.ppc(&format!("run {arguments}")).fails(words);
    }
    assert_eq!(
        folder.ppc("run stray.csv y").says(&["line 3", "\"oops\"", "skipped"]).ok().lines().count(),
        4
    );
}

#[test]
fn wrong_flags_exit_with_status_2() {
    let (folder, _) = Folder::with_table(1);
    for flags in [
        "x --seed 1",
        "--bogus",
        "x -n 0",
        "x --scheme best",
        "x --collude 0",
        "x --encoding klingon",
        "x --header --no-header",
        "",
    ] {
        assert_eq!(folder.ppc(&format!("run t.csv {flags}")).status, Some(2), "{flags}");
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let (folder, _) = Folder::with_table(50_000);
    let outcome = folder.shell("{ ppc run t.csv x --select x; echo $? >&2; } | head -n 1");
    assert_eq!((outcome.stdout.as_str(), outcome.stderr.as_str()), ("row,value\n", "0\n"));
}

#[test]
fn every_command_has_an_example_and_completions() {
    let folder = Folder::new();
    let completions = folder.ppc("completions bash").ok();
    for command in [
        "run", "encode", "serve", "query", "inspect", "verify", "repair", "export", "plan",
        "rates", "explain",
    ] {
        assert!(
            folder.ppc(&format!("{command} --help")).ok().contains(&format!("  ppc {command} "))
                && completions.contains(command)
        );
    }
    assert_eq!(folder.ppc("--version").ok(), format!("ppc {}\n", env!("CARGO_PKG_VERSION")));
}
