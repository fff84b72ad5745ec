//! Steps one after another, with their deferred blocks, and on several paths where a value is split.

use quantale_syntax::TextRange;
use smallvec::SmallVec;

use super::blame_outcomes::Meeting;
use super::flow::{Jump, Step, Test};
use super::splits::{Region, Split};
use super::walk::{Carried, Exit, Mode, Position, Walker};
use crate::qtl::problem::CallId;
use crate::qtl::types::{Condition, is_within};
use crate::shared::algebra::Effect;

/// The effects of the steps so far, not yet multiplied.
type Done = SmallVec<[Effect; 4]>;

/// The blocks deferred so far in one scope.
#[derive(Default)]
struct Deferred<'a> {
    /// Where the scope starts.
    start: Position,
    blocks: Vec<&'a [Step]>,
    /// The effect of running so many of them, latest first; a quick walk works it out once for all ways out.
    unwinding: Option<(usize, Effect)>,
}

/// One of the paths that are apart.
#[derive(Clone)]
struct Path {
    here: Position,
    done: Done,
    /// The case that it has of each split value.
    choices: Vec<Choice>,
}

#[derive(Clone)]
struct Choice {
    region: usize,
    case: Condition,
    origin: Option<CallId>,
}

impl<'a> Walker<'a> {
    /// The effect of reaching the end of `steps`, if that can happen. Jumps are added to `exits`.
    pub(super) fn sequence(&mut self, steps: &'a [Step]) -> Option<Effect> {
        if let Some(regions) = self.plan.regions(steps).filter(|_| !(self.plan.is_optional && self.met_too_many_paths))
        {
            return self.sequence_apart(steps, regions);
        }
        let (mut deferred, mut done) = (Deferred::default(), Done::new());
        if steps.iter().any(|step| matches!(step, Step::Defer(_))) {
            deferred.start = self.here.clone();
        }
        for step in steps {
            match step {
                Step::Defer(block) => deferred.blocks.push(block),
                _ => self.advance(step, &mut done, &mut deferred)?,
            }
        }
        self.finish(&mut done, &mut deferred)?;
        Some(if done.len() == 1 { done.remove(0) } else { self.product(&done) })
    }

    /// Walks `steps`, and takes their jumps followed by the way out at `end`, if that is reached.
    pub(super) fn ways_out(&mut self, steps: &'a [Step], end: TextRange) -> Vec<Exit<'a>> {
        let first_exit = self.exits.len();
        let normal = self.sequence(steps);
        let mut ways = self.exits.split_off(first_exit);
        ways.iter_mut().filter(|way| way.is_end()).for_each(|way| way.range = end);
        ways.extend(normal.map(|effect| self.exit(None, end, effect)));
        ways
    }

    /// Hands the jumps back to whatever encloses them, and goes on from the normal way out.
    pub(super) fn leave(&mut self, start: &Position, mut ways: Vec<Exit<'a>>) -> Option<Effect> {
        let normal = ways.pop_if(|way| way.jump.is_none());
        self.exits.extend(ways);
        let Exit { effect, trail, .. } = normal?;
        self.resume(start, &effect, trail);
        Some(effect)
    }

    fn step(&mut self, step: &'a Step) -> Option<Effect> {
        let exit = match step {
            Step::Call(call) => return self.call(*call),
            Step::Yield(given) => return self.give(given),
            Step::Bind(bind) => return self.bind(&bind.1),
            Step::Return(test, manner) => return self.give_back(test, *manner),
            Step::Branch(branch) => return self.branch(branch),
            Step::Match(choice) => return self.choose(choice),
            Step::Try(attempt) => return self.attempt(attempt),
            Step::Loop(repeat) => return self.repeat(repeat),
            Step::Scope(scope) => return self.scope(scope),
            Step::Ensure(ensure) => return self.ensure(&ensure.0, &ensure.1, ensure.2),
            Step::Mark(mark, steps) => return self.marked(*mark, steps),
            Step::Defer(_) => unreachable!("a sequence sets its deferred blocks aside"),
            Step::Jump(jump, range) => self.exit(Some(*jump), *range, Effect::pure()),
            Step::Throw(throw) => {
                let (exception, payloads, keyword) = &**throw;
                let (known, carried) = (self.here.known.and(payloads)?, Carried::Exception(exception));
                Exit { known, carried, ..self.exit(Some(Jump::Throw), *keyword, Effect::pure()) }
            }
        };
        self.exits.push(exit);
        None
    }

    /// `None` if nothing goes on after the step.
    fn advance(&mut self, step: &'a Step, done: &mut Done, deferred: &mut Deferred<'a>) -> Option<()> {
        let first_exit = self.exits.len();
        let effect = self.step(step);
        self.see_off(first_exit, done, deferred);
        done.push(effect?);
        Some(())
    }

    /// Gives the jumps from `first` on what came before them, and the deferred blocks that they run.
    fn see_off(&mut self, first: usize, done: &mut Done, deferred: &mut Deferred<'a>) {
        if self.exits.len() == first {
            return;
        }
        let so_far = self.product(done);
        self.lead_exits(first, &so_far);
        *done = Done::from_iter([so_far]);
        if deferred.blocks.is_empty() {
            return;
        }
        let (here, start) = (self.here.clone(), deferred.start.clone());
        for exit in self.exits.split_off(first) {
            if exit.jump == Some(Jump::Stop) {
                self.exits.push(exit);
                continue;
            }
            self.follow(&start, &exit);
            let mut done = Done::from_iter([exit.effect.clone()]);
            if self.finish(&mut done, deferred).is_some() {
                let effect = self.then(&done[0], &done[1], exit.range);
                self.exits.push(Exit { effect, trail: self.here.trail, ..exit });
            }
        }
        self.go_back(&here);
    }

    /// Runs the deferred blocks from here, latest first, as one more effect. `None` if one of them stops.
    fn finish(&mut self, done: &mut Done, deferred: &mut Deferred<'a>) -> Option<()> {
        if deferred.blocks.is_empty() {
            return Some(());
        }
        let is_shared = self.mode == Mode::Quick && self.here.known.is_empty();
        let (count, earlier) = deferred.unwinding.take().filter(|_| is_shared).unwrap_or((0, Effect::pure()));
        self.spend(10 * (deferred.blocks.len() - count) as u64);
        let (first_exit, mut effects) = (self.exits.len(), Vec::new());
        for block in deferred.blocks[count..].iter().rev() {
            let first = self.exits.len();
            let effect = self.sequence(block);
            // Any other jump out of a deferred block has been reported.
            self.exits.extract_if(first.., |exit| exit.jump != Some(Jump::Stop)).for_each(drop);
            if self.exits.len() > first {
                let so_far = self.product(&[&done[..], &effects].concat());
                self.lead_exits(first, &so_far);
            }
            effects.push(effect?);
        }
        effects.push(earlier);
        let effect = self.product(&effects);
        deferred.unwinding =
            (is_shared && self.exits.len() == first_exit).then(|| (deferred.blocks.len(), effect.clone()));
        done.push(effect);
        Some(())
    }

    #[inline(never)]
    fn sequence_apart(&mut self, steps: &'a [Step], regions: &'a [Region]) -> Option<Effect> {
        let (start, width) = (self.here.clone(), self.width);
        let mut deferred = Deferred { start: start.clone(), ..Deferred::default() };
        let mut paths = vec![Path { here: start.clone(), done: Done::new(), choices: Vec::new() }];
        let (mut waiting, mut open) = (regions.iter().enumerate().peekable(), Vec::new());
        for (index, step) in steps.iter().enumerate() {
            if self.plan.is_optional && self.met_too_many_paths {
                return None;
            }
            let mut bound = None;
            while let Some((number, region)) = waiting.next_if(|(_, region)| region.first == index) {
                open.push(number);
                match region.cause {
                    Split::Bound => bound = Some((number, region)),
                    _ => paths = self.split(paths, number, region, &start),
                }
            }
            if let Step::Defer(block) = step {
                deferred.blocks.push(block);
            } else {
                paths = self.on_each(paths, width, |this, mut path| match (bound, step) {
                    (Some(region), Step::Bind(bind)) => this.bind_apart(&bind.1, region, path, &mut deferred),
                    _ => Vec::from_iter(
                        this.advance(step, &mut path.done, &mut deferred)
                            .map(|()| Path { here: this.here.clone(), ..path }),
                    ),
                });
            }
            if let (Some(_), Step::Bind(bind)) = (bound, step) {
                let call = paths.iter().filter_map(|path| path.choices.last()?.origin).max_by_key(|call| call.0);
                paths = self.unless_too_many(
                    Some(paths),
                    &start,
                    call.map_or(bind.1.range, |call| self.called(call).range),
                );
            }
            for number in
                open.extract_if(.., |number| regions[*number].last == index).collect::<Vec<_>>().into_iter().rev()
            {
                paths = self.merge(paths, number, &regions[number], &start);
            }
        }
        paths = self.on_each(paths, width, |this, mut path| {
            Vec::from_iter(
                this.finish(&mut path.done, &mut deferred).map(|()| Path { here: this.here.clone(), ..path }),
            )
        });
        for number in open.into_iter().rev() {
            paths = self.merge(paths, number, &regions[number], &start);
        }
        let path = paths.pop()?;
        self.go_back(&path.here);
        Some(self.product(&path.done))
    }

    /// Takes each path on by `walk`, which gives the paths that it becomes.
    fn on_each(
        &mut self,
        paths: Vec<Path>,
        width: usize,
        mut walk: impl FnMut(&mut Self, Path) -> Vec<Path>,
    ) -> Vec<Path> {
        self.width = width * paths.len();
        let (mut next, mut moments) = (Vec::new(), Vec::new());
        for path in paths {
            moments.push(self.next_moment());
            self.go_back(&path.here);
            next.extend(walk(self, path));
        }
        self.join_moments(&moments);
        self.width = width;
        next
    }

    fn bind_apart(
        &mut self,
        test: &'a Test,
        (number, region): (usize, &Region),
        mut path: Path,
        deferred: &mut Deferred<'a>,
    ) -> Vec<Path> {
        let first_exit = self.exits.len();
        let outcomes = self.outcomes(test, true);
        self.go_back(&path.here);
        self.see_off(first_exit, &mut path.done, deferred);
        let paths = outcomes.into_iter().filter_map(|way| {
            let case = way.known.about(|value| is_within(value, &region.value));
            self.resume(&path.here, &way.effect, way.trail);
            let mut path =
                Path { here: Position { known: path.here.known.and(&case)?, ..self.here.clone() }, ..path.clone() };
            path.done.push(way.effect);
            path.choices.push(Choice { region: number, case, origin: way.origin });
            Some(path)
        });
        paths.collect()
    }

    fn split(&mut self, paths: Vec<Path>, number: usize, region: &Region, start: &Position) -> Vec<Path> {
        let in_case = |path: &Path, case: &Condition| {
            let mut path =
                Path { here: Position { known: path.here.known.and(case)?, ..path.here.clone() }, ..path.clone() };
            path.choices.push(Choice { region: number, case: case.clone(), origin: None });
            Some(path)
        };
        let in_each = |cases: &Vec<Condition>| {
            paths.iter().flat_map(|path| cases.iter().filter_map(|case| in_case(path, case))).collect()
        };
        let range = match region.cause {
            Split::Passed(call) => self.called(call).range,
            Split::Repeated(range) => range,
            Split::Bound => self.body.end,
        };
        self.unless_too_many(region.cases.as_ref().map(in_each), start, range)
    }

    /// `paths`, or else one path on which nothing more is checked.
    fn unless_too_many(&mut self, paths: Option<Vec<Path>>, start: &Position, range: TextRange) -> Vec<Path> {
        paths.filter(|paths| self.has_room_for(paths.len())).unwrap_or_else(|| {
            self.blame_paths(range);
            self.resume(start, &Effect::unknown(), start.trail);
            vec![Path { here: self.here.clone(), done: Done::from_iter([Effect::unknown()]), choices: Vec::new() }]
        })
    }

    /// Joins the paths that only the value of one region keeps apart.
    fn merge(&mut self, paths: Vec<Path>, number: usize, region: &Region, start: &Position) -> Vec<Path> {
        let mut groups: Vec<(Vec<Choice>, Vec<Exit<'a>>)> = Vec::new();
        for Path { here, done, mut choices } in paths {
            let own = choices.extract_if(.., |choice| choice.region == number).last();
            let effect = self.product(&done);
            let (origin, known) = own.map(|own| (own.origin, own.case)).unwrap_or_default();
            let way = Exit { trail: here.trail, origin, known, ..self.exit(None, self.body.end, effect) };
            let is_same =
                |(one, other): (&Choice, &Choice)| one.origin == other.origin && one.case.is_same(&other.case);
            match groups.iter_mut().find(|(others, _)| others.iter().zip(&choices).all(is_same)) {
                Some((_, ways)) => ways.push(way),
                None => groups.push((choices, vec![way])),
            }
        }
        let merged = groups.into_iter().filter_map(|(choices, ways)| {
            let joined = self.join_outcomes(start, ways, Meeting::Region(region))?;
            self.resume(start, &joined.effect, joined.trail);
            let known = choices.iter().try_fold(start.known.clone(), |known, choice| known.and(&choice.case))?;
            Some(Path {
                here: Position { known, ..self.here.clone() },
                done: Done::from_iter([joined.effect]),
                choices,
            })
        });
        merged.collect()
    }
}
