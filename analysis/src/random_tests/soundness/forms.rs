//! The programs of `forms.txt`, each with the steps of some effect system, of which now and then one is wrong.

use super::generator::Generator;
use super::themes::with_locks;

pub(super) fn forms() -> Vec<&'static str> {
    include_str!("forms.txt").split("\n\n").skip(1).collect()
}

impl Generator {
    pub(super) fn any_form(&mut self) -> String {
        let form = self.pick(&forms());
        self.form(form)
    }

    pub(super) fn form(&mut self, mut rest: &str) -> String {
        let (theme, mut text) = (self.counting_theme(), String::new());
        let steps = [("OPEN", theme.opens), ("CLOSE", theme.closes), ("USE", theme.others[0])];
        while let Some((start, (word, meant))) =
            steps.iter().filter_map(|step| Some((rest.find(step.0)?, step))).min_by_key(|(start, _)| *start)
        {
            let (is_effect, after) =
                rest[start + word.len()..].split_once('(').map(|(plural, after)| (plural == "S", after)).unwrap();
            let (lock, after) = after.split_once(')').unwrap();
            let primitive = if self.one_in(10) { self.pick(&steps).1 } else { *meant };
            text += &rest[..start];
            text += &with_locks(if is_effect { primitive.0 } else { primitive.1 }, &[lock.to_owned(), lock.to_owned()]);
            rest = after;
        }
        (text + rest).replace("scene: ", "fn scene(a: Lock, b: Lock, s: Account) {\n") + "\n}\n"
    }
}
