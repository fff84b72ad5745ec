//! Outlining a file after a keystroke, by scanning only the function that it falls in.

use rowan::{TextRange, TextSize};

use super::{BraceMacros, ItemKind, Outline, Scanner};
use crate::c::{Guesses, Settings};
use crate::difference::common_ends;

impl Outline {
    /// The outline of `new`, given that this is the one of `old` and that neither is read with any [`BraceMacros`].
    /// There is none unless they differ only inside the body of one function, which is whole and has no directive.
    pub fn edited(&self, old: &str, new: &str) -> Option<Self> {
        if self.is_ragged
            || self.open_comment.is_some()
            || (new.contains(crate::c::comments::MARK) != old.contains(crate::c::comments::MARK))
            || new.len() > crate::MAX_TEXT_BYTES
        {
            return None;
        }
        let (prefix, suffix) = common_ends(old.as_bytes(), new.as_bytes());
        let index = self.items.iter().position(|item| {
            item.kind == ItemKind::Function
                && usize::from(item.range.start()) < prefix
                && old.len() - suffix < item.range.end().into()
        })?;
        let function = &self.items[index];
        let moved = |offset: TextSize| TextSize::of(new) - (TextSize::of(old) - offset);
        let range = TextRange::new(function.range.start(), moved(function.range.end()));
        let (scanned, body) = alone(&new[range], self.guesses).filter(|_| !old[function.range].contains('#'))?;
        let [edited] = &scanned.items[..] else { return None };
        let is_in_body = usize::from(range.start() + body) <= prefix && edited.name + range.start() == function.name;
        if !is_in_body || edited.range != TextRange::up_to(range.len()) {
            return None;
        }

        let (mut outline, replaced, mentions) = (self.clone(), function.mentions.clone(), scanned.mentions(edited));
        outline.mentions.splice(replaced.start as usize..replaced.end as usize, mentions.iter().copied());
        let end = replaced.start + mentions.len() as u32;
        let item = &mut outline.items[index];
        (item.range, item.is_notable, item.stores_notable, item.mentions.end) =
            (range, edited.is_notable, edited.stores_notable, end);
        for used in outline.uses.iter_mut().filter(|(name, _)| name.start() >= function.range.end()) {
            *used = [used.0, used.1].map(|it| TextRange::at(moved(it.start()), it.len())).into();
        }
        for later in &mut outline.items[index + 1..] {
            [later.range, later.name] = [later.range, later.name].map(|it| TextRange::at(moved(it.start()), it.len()));
            if later.mentions.start >= replaced.end {
                later.mentions = later.mentions.start - replaced.end + end..later.mentions.end - replaced.end + end;
            }
        }
        Some(outline)
    }
}

/// The outline of a function's text and the start of its body, unless what stands around it could change them.
fn alone(text: &str, guesses: Guesses) -> Option<(Outline, TextSize)> {
    let (settings, brace_macros) = (Settings::default(), BraceMacros::default());
    let mut scanner = Scanner::new(text, &settings, &brace_macros, guesses);
    scanner.items();
    let is_old_style = text[..scanner.last_body as usize].contains(';');
    let is_alone = !(text.contains('#') || is_old_style || scanner.outline.is_ragged || scanner.has_looked_past_end);
    is_alone.then(|| (scanner.outline, scanner.last_body.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    const PROGRAM: &str = "#define TAKE(q) lock(q)
int first(int a)
{
    if (a) { take(a); }
    return lock(a) + 1;
}
struct s { int n; };
int old(a) int a; { return first(a); }
#if HAVE_X
static void second(void) __acquires(m) {
    work(\"}\"); /* é */
#ifdef Y
    more();
#endif
}
#else
void third(void) {
work();
}
#endif
int last(void) { return first(1); }
";

    fn described(outline: &Outline) -> String {
        let items = outline.items.iter().map(|item| {
            format!("{:?} {:?}\n", super::super::Item { mentions: 0..0, ..item.clone() }, outline.mentions(item))
        });
        format!("{}{:?} {}", items.collect::<String>(), outline.includes, outline.is_ragged)
    }

    #[test]
    fn an_edited_outline_equals_a_new_one() {
        const PIECES: [&str; 14] = [
            "",
            "1",
            "{",
            "}",
            "/*",
            "//",
            "\"",
            "\n",
            "unlock(a);",
            "\nint ",
            "} int g() {",
            "\n#if 0\n",
            "è",
            "\nx\n",
        ];
        let guesses = Guesses { is_notable: |name| name.ends_with("lock"), ..Guesses::default() };
        let scan = |text: &str| Outline::new(text, &Settings::default(), &BraceMacros::default(), guesses);
        let (mut random, mut shortcuts) = (fastrand::Rng::with_seed(5), 0);
        for _ in 0..1_000 {
            let mut old = PROGRAM.to_owned();
            for _ in 0..4 {
                let start = old.floor_char_boundary(random.usize(..old.len()));
                let (mut new, end) = (old.clone(), old.floor_char_boundary(start + random.usize(..4)));
                new.replace_range(start..end, PIECES[random.usize(..PIECES.len())]);
                if let Some(edited) = scan(&old).edited(&old, &new) {
                    assert_eq!(described(&edited), described(&scan(&new)), "{old}\nbecame\n{new}");
                    shortcuts += 1;
                }
                old = new;
            }
        }
        assert!(shortcuts > 200, "{shortcuts}");
    }
}
