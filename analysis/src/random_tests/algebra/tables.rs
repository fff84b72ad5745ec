//! Validating declared tables.

use crate::shared::algebra::families::TableSpec;
use crate::shared::algebra::{EffectQuantale, Member, Vocabulary};

type Rows = Vec<Vec<Option<usize>>>;

fn spec(order: Vec<(usize, usize)>, rows: Rows) -> TableSpec {
    let members = (0..rows.len()).map(|index| Member { name: format!("x{index}").into(), doc: None }).collect();
    TableSpec { vocabulary: Vocabulary { name: "Q".into(), members }, order, sequencing: Some((0, rows)) }
}

/// The paper's definition, read off directly for three elements and ⊤.
fn is_quantale(order: &[(usize, usize)], rows: &Rows) -> bool {
    const TOP: usize = 3;
    let step = |a, b| a == b || b == TOP || order.contains(&(a, b));
    let below = |a, b| (0..=TOP).any(|middle| step(a, middle) && step(middle, b));
    let join = |a, b| {
        let bounds = || (0..=TOP).filter(move |&c| below(a, c) && below(b, c));
        bounds().find(|&least| bounds().all(|other| below(least, other))).unwrap()
    };
    let then = |a: usize, b: usize| if a == TOP || b == TOP { TOP } else { rows[a][b].unwrap_or(TOP) };
    (0..27).map(|number| (number / 9, number / 3 % 3, number % 3)).all(|(a, b, c)| {
        (a == b || !(below(a, b) && below(b, a)))
            && (then(0, a), then(a, 0)) == (a, a)
            && then(then(a, b), c) == then(a, then(b, c))
            && then(a, join(b, c)) == join(then(a, b), then(a, c))
            && then(join(a, b), c) == join(then(a, c), then(b, c))
    })
}

#[test]
fn a_table_is_accepted_just_when_it_is_a_quantale() {
    let pairs = [(0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1)];
    let mut accepted = 0;
    // Each order, with each choice of five cells: the four that the unit leaves free, and one that it does not.
    for (chosen, cells) in (0..64).flat_map(|chosen| (0..1024).map(move |cells| (chosen, cells))) {
        let order: Vec<_> = (0..6).filter(|pair| chosen >> pair & 1 == 1).map(|pair| pairs[pair]).collect();
        if order.len() > 2 {
            continue;
        }
        let cell = |index: usize| Some(cells >> (2 * index) & 3).filter(|&element| element < 3);
        let rows =
            vec![vec![Some(0), Some(1), Some(2)], vec![Some(1), cell(0), cell(1)], vec![cell(4), cell(2), cell(3)]];
        let is_accepted = spec(order.clone(), rows.clone()).validate().is_ok();
        assert_eq!(is_accepted, is_quantale(&order, &rows), "{order:?} {rows:?}");
        accepted += usize::from(is_accepted);
    }
    assert!(accepted > 50, "{accepted}");
}

#[test]
fn a_table_of_64_elements_is_validated_down_to_its_last_cell() {
    let order: Vec<_> = (1..64).map(|count| (count - 1, count)).collect();
    let mut rows: Rows = (0..64).map(|a| (0..64).map(|b| Some((a + b).min(63))).collect()).collect();
    assert_eq!(spec(order.clone(), rows.clone()).validate().unwrap().iterate(&1), Ok(63));
    rows[63][63] = Some(62);
    assert!(spec(order, rows).validate().err().unwrap().cells.contains(&(63, 63)));
}
