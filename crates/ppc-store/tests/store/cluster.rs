//! The steps of a cluster's encoding, with all that passes between them as JSON.

use std::fs;

use ppc_store::{
    Audit, Choice, Commit, Description, Error, Finding, PartEncoder, Receipt, Schema, Seal, Shard,
    Store, Survey,
};

use crate::common::*;

const INPUTS: [&str; 3] = ["kind,x\nb,1\na,20\nb,3\n", "x,kind\n", "x,kind\n0.25,c\n,a\n"];

fn schema(inputs: &[&str], seal: Option<Seal>) -> Schema {
    let selection = select(inputs[0], Choice::default().with_categories([0]));
    let selection = seal.into_iter().fold(selection, |own, seal| own.with_seal(seal));
    let first = Survey::new(&mut table(inputs[0]), &selection.with_blank_incomplete(true)).unwrap();
    let others = inputs[1..].iter().map(|csv| Survey::like(&mut table(csv), &first).unwrap());
    let others = others.map(|survey| Survey::from_json(&survey.to_json()).unwrap());
    let all = others.fold(first.clone(), |all, survey| all.merge(survey).unwrap());
    let schema = Schema::new(&all.draft(params()).unwrap()).unwrap();
    Schema::from_json(&schema.to_json()).unwrap()
}

fn encode(site: &Site, schema: &Schema, csv: &str) -> Receipt {
    let receipt = PartEncoder::new(&mut table(csv), schema).write_to(site.path()).unwrap();
    Receipt::from_json(&receipt.to_json()).unwrap()
}

#[test]
fn parts_become_one_first_generation_and_failed_attempts_are_pruned() {
    for seal in [None, Some(Seal::Rows), Some(Seal::Totals)] {
        let site = Site::empty();
        let schema = schema(&INPUTS, seal);
        let failed = encode(&site, &schema, INPUTS[0]);
        let receipts = INPUTS.map(|csv| encode(&site, &schema, csv));
        assert_ne!(failed.identity(), receipts[0].identity());
        schema.check_vacant(site.path()).unwrap();
        Commit::new(&schema, &receipts).write_to(site.path()).unwrap();
        refuses(schema.check_vacant(site.path()), &["already exists"]);

        let last = if seal.is_some() { ",\"\"" } else { "a," };
        let expected = format!("kind,x\nb,1\na,20\nb,3\nc,0.25\n{last}\n");
        assert_eq!(site.export(), expected);
        let description = site.shard(5).description();
        assert_eq!((description.generations().len(), description.manifest().parts().len()), (1, 2));
        assert_eq!(Description::from_json(&description.to_json()).unwrap(), description);

        let audit = Audit::new(site.shards());
        assert!(matches!(audit.findings(), [Finding::Orphan { .. }, _, _, _, _]));
        assert_eq!(Store::prune(site.shards()).unwrap().len(), 5);
        let files = site.files();
        fs::remove_dir_all(site.path().join("shard-2.parts")).unwrap();
        refuses(Shard::open(site.file(2)), &["is missing"]);
        fs::remove_file(site.file(2)).unwrap();
        Store::open(site.shards()).unwrap().repair(site.path()).unwrap();
        assert!(site.files() == files);

        site.append("kind,x\nd,7\n").unwrap();
        assert_eq!(site.export(), expected + "d,7\n");
    }
}

#[test]
fn a_commit_can_be_repeated_but_not_follow_other_new_values() {
    let site = Site::new(INPUTS[0], Choice::default().with_categories([0]));
    let attempt = |csv: &str| {
        let schema = Schema::of_store(site.path()).unwrap();
        let schema = schema.extended(&schema.survey(&mut table(csv)).unwrap()).unwrap();
        (encode(&site, &schema, csv), schema)
    };
    let attempts = ["kind,x\nc,4\n", "kind,x\nd,5\n", "kind,x\na,6\n"].map(attempt);
    let commit = |(receipt, schema): &(Receipt, Schema)| {
        Commit::new(schema, std::slice::from_ref(receipt)).write_to(site.path())
    };
    commit(&attempts[0]).unwrap();
    // Its column for `d` is the one that now stands for `c`.
    assert!(matches!(commit(&attempts[1]), Err(Error::Overtaken { .. })));
    commit(&attempts[2]).unwrap();
    assert_eq!(commit(&attempts[0]).unwrap().manifest().generation_number(), 3);
    refuses(commit(&(attempts[1].0.clone(), attempts[0].1.clone())), &["another schema"]);
    assert_eq!(site.export(), format!("{}c,4\na,6\n", INPUTS[0]));
}

#[test]
fn a_commit_needs_every_file_and_replaces_a_store_only_when_told() {
    let site = Site::new(INPUTS[0], Choice::default());
    site.append("x\n1\n").unwrap();
    let schema = schema(&INPUTS, None);
    let receipts = [encode(&site, &schema, INPUTS[2])];
    refuses(Commit::new(&schema, &receipts).write_to(site.path()), &["already exists"]);
    refuses(Commit::new(&schema, &receipts).write_to(Site::empty().path()), &["is missing"]);
    Commit::new(&schema, &receipts).with_overwrite(true).write_to(site.path()).unwrap();
    assert_eq!((site.export(), site.files().len()), ("kind,x\nc,0.25\na,\n".into(), 10));
}

#[test]
fn a_description_grows_by_little_with_each_part() {
    let site = Site::new("x\n1\n", Choice::default());
    let size = || site.shard(1).description().to_json().len();
    let before = size();
    (0..10).for_each(|_| drop(site.append("x\n1\n").unwrap()));
    assert!(size() - before < 10 * 100);
}
