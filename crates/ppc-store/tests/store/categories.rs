//! Categories as indicator columns.

use ppc_protocol::Layout;
use ppc_store::{Choice, Manifest, Notice, Selection, StoredCategory};

use crate::common::*;

const TABLE: &str = "kind,x,year\nb,1,10\n,2,9.50\na,3,\nb,4,9.5\n";

fn values(manifest: &Manifest, category: usize) -> Vec<(&str, usize)> {
    manifest.categories()[category].values().collect()
}

#[test]
fn each_value_gets_a_column_that_is_1_in_its_rows() {
    let selection = select(TABLE, Choice::default().with_categories([0, 2]));
    // On this layout, shard 1 has the odd rows as they are, and shard 2 the even ones.
    let params = params().with_layout(Layout::Systematic).unwrap();
    let site = Site::try_new(TABLE, &selection, params).unwrap();
    site.append("year,kind,x\n8,a,5\n10,c,6\n").unwrap();

    let [odd, even] = [1, 2].map(|number| newest(&site.shard(number)));
    assert_eq!(values(odd.manifest(), 0), [("", 2), ("a", 3), ("b", 4), ("c", 8)]);
    assert_eq!(values(odd.manifest(), 1), [("", 5), ("9.5", 6), ("10", 7), ("8", 9)]);
    let column = |column: usize| {
        let mut rows = Vec::new();
        for (part, stripe) in [(0, 0), (0, 1), (1, 0)] {
            for shard in [&odd, &even] {
                let mut out = vec![vec![7]];
                shard.read_stripes(part, 0, stripe..stripe + 1, &[column], &mut out).unwrap();
                rows.push(out[0][0]);
            }
        }
        rows
    };
    assert_eq!(column(4), [1, 0, 0, 1, 0, 0]);
    assert_eq!(column(5), [0, 0, 1, 0, 0, 0]);
    assert_eq!(column(7), [1, 0, 0, 0, 0, 1]);
    assert_eq!(column(8), [0, 0, 0, 0, 0, 1]);
    assert_eq!(site.export(), "kind,x,year\nb,1,10\n,2,9.5\na,3,\nb,4,9.5\na,5,8\nc,6,10\n");
    assert!(odd.manifest().names().find_category("kind").is_ok());
}

#[test]
fn a_category_can_be_a_label_too_or_the_only_column() {
    let site = Site::new(TABLE, Choice::default().with_categories([0, 2]).with_labels([0, 2]));
    assert_eq!(site.export(), "kind,year,x\nb,10,1\n,9.50,2\na,,3\nb,9.5,4\n");
    let words = "kind,note\nup,so\ndown,so\n";
    assert_eq!(
        Site::new(words, Choice::default().with_categories([0])).export(),
        "kind\nup\ndown\n"
    );
}

#[test]
fn the_first_value_past_the_limit_is_named_by_its_line() {
    let csv = |values: usize| {
        format!("kind,x\n{}", (0..values).map(|i| format!("v{i},1\n")).collect::<String>())
    };
    let most = StoredCategory::MAX_VALUES;
    let selection = select(&csv(1), Choice::default().with_categories([0]));
    refuses(
        Site::try_new(&csv(most + 1), &selection, params()),
        &["line 1002", "\"kind\"", "1000"],
    );

    let site = Site::try_new(&csv(most), &selection, params()).unwrap();
    site.append("kind,x\nv7,2\n").unwrap();
    refuses(site.append("kind,x\nv7,2\nnew,3\n"), &["line 3", "too many values"]);
}

#[test]
fn a_selection_tells_of_every_column_that_it_leaves_out() {
    let table = table(",name,x,odd,kind\n0,ann,1,1,a\n1,bo,2,2,b\n2,cy,3,oops,a\n");
    let selection = Selection::new(&table, &Choice::default().with_categories([4])).unwrap();
    assert_eq!((selection.columns(), selection.categories()), (&[2][..], &[4][..]));
    let [Notice::Index(_), Notice::Faulty(fault), Notice::Text(text)] = selection.notices() else {
        panic!("{:?}", selection.notices());
    };
    assert_eq!((fault.line(), &text[..]), (Some(4), &["name".to_owned()][..]));
    let unselected = Choice::default().with_selected([0]).with_used([2]);
    refuses(Selection::new(&table, &unselected), &["\"x\" is used"]);
}
