//! `plan`, `rates` and `explain`.

use crate::harness::*;

#[test]
fn a_plan_has_the_rates_and_bytes_of_real_queries() {
    let (folder, _) = Folder::with_table(1234);
    let mut ran = 0;
    for store in ["-n 4", "-n 8 --systematic", "-n 9 -k 3", "-n 10 --secure 1"] {
        folder.ppc(&format!("encode t.csv --out s --force {store}")).ok();
        for flags in
            ["", "--candidates list.txt", "--collude 2 --offline 1", "--degree 1 --faulty 1"]
        {
            let plan = folder.ppc(&format!("plan s/shard-1.ppc --json {flags}")).json();
            for entry in plan["schemes"].as_array().unwrap() {
                let outcome = folder.ppc(&format!(
                    "query x s {flags} --report r.json --scheme {}",
                    entry["scheme"].as_str().unwrap()
                ));
                assert_eq!(
                    outcome.status == Some(0),
                    entry.get("unavailable").is_none(),
                    "{entry}"
                );
                if outcome.status == Some(0) {
                    let report = folder.json("r.json");
                    assert!(
                        ["rate", "download_bytes", "upload_bytes"]
                            .iter()
                            .all(|key| report[key] == entry[key]),
                        "{entry} {report}"
                    );
                    ran += 1;
                }
            }
            folder.ppc(&format!("query x s {flags} --report r.json")).ok();
            assert_eq!(folder.json("r.json")["scheme"], plan["best"]);
        }
    }
    assert!(ran > 45, "{ran}");
}

#[test]
fn a_plan_before_encoding_gives_the_papers_rates_and_the_flags() {
    let folder = Folder::new();
    let plan = folder
        .ppc("plan --columns 2 --candidate-count 3 -n 4 -k 2 --column-digits 30 --json")
        .json();
    let rates: Vec<_> = plan["schemes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| entry["rate"].as_str().unwrap())
        .collect();
    assert_eq!(rates, ["8/21", "9/20", "27/50", "1/4", "1/6", "1/4", "1/2"]);
    assert_eq!((&plan["best"], &plan["bound"]), (&"pruned".into(), &"2/3".into()));
    assert!(
        folder
            .ppc("plan --columns 2 --candidate-count 3 -n 4 -k 2 --column-digits 30")
            .ok()
            .contains("-n 4 -k 2 --degree 2 --systematic")
    );

    let huge = &folder.ppc("plan --columns 8 --candidate-count 3000 --json").json()["schemes"][0];
    assert!(
        huge["rate"].is_string()
            && huge["unavailable"].is_string()
            && huge.get("download_bytes").is_none()
    );
    let trade = folder.ppc("plan -n 10 --offline 1 --json").json()["trade"].clone();
    assert_eq!(
        (&trade[0]["rate"], &trade[1]["rate"], &trade[2]["k"]),
        (&"8/9".into(), &"2/3".into(), &3.into())
    );
}

#[test]
fn rates_prints_the_papers_figure_and_draws_it() {
    let folder = Folder::new();
    let csv = folder.ppc("rates --svg r.svg").ok();
    let rate = |csv: &str, key: &str| {
        csv.lines().find_map(|line| line.strip_prefix(key)).unwrap().parse::<f64>().unwrap()
    };
    for (key, paper) in [
        ("systematic-nonparallel,4,", 0.40275319567355),
        ("lagrange-all,2,", 0.347801892042293),
        ("raviv-karpuk,8,", 0.266666666666667),
    ] {
        assert!((rate(&csv, key) - paper).abs() < 1e-12);
    }
    assert_eq!(
        (
            csv.lines().count(),
            String::from_utf8(folder.read("r.svg")).unwrap().matches("<polyline").count()
        ),
        (1 + 11 * 8, 2 * 11)
    );
    assert!(folder.ppc("rates -n 4 --exact").ok().contains("\nlagrange-nonparallel,2,8/21\n"));

    // Over GF(3), xy is 0, 1 and 2 in 5, 2 and 2 of 9 cases.
    let entropy = -(5.0 / 9.0 * (5.0f64 / 9.0).log(3.0) + 4.0 / 9.0 * (2.0f64 / 9.0).log(3.0));
    assert!(
        (rate(&folder.ppc("rates -n 4 --field 3").ok(), "lagrange-nonparallel,2,")
            - entropy * 8.0 / 21.0)
            .abs()
            < 1e-12
    );
}

#[test]
fn explain_lays_out_the_papers_tables() {
    let folder = Folder::new();
    let csv = folder.ppc("explain x --candidates list.txt -n 4 --csv").ok();
    assert!(
        csv.lines().count() == 337
            && csv.contains("\n1,2,a37-b28\n")
            && csv.contains("\n1,3,a61+b58-c55\n")
    );
    let text = folder.ppc("explain x --candidates list.txt -n 4 --scheme systematic").ok();
    assert!(
        ["rate 9/20", "1  0  1  1", "round 2, desired", "a13:14-b5:6", "[c1:4]"]
            .iter()
            .all(|part| text.contains(part)),
        "{text}"
    );
    folder.ppc("explain x --candidates list.txt --scheme aligned").fails(&["no rounds"]);
}
