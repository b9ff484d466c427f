//! The few breaks and drifts with which a station's posterior mean is drawn, and their parts.

use super::aspect::Aspect;
use super::correction::{Correction, NO_SIZE, Parts};
use super::course::Course;
use super::dates::{Date, candidates};
use super::drifts::{Drawing, drift_column};
use super::network::Network;
use super::posterior::Posterior;
use super::projection::Projection;
use crate::model::prior;
use crate::model::terms::{Kind, Shape};
use crate::result::{Change, Estimate};

/// One station, as it is listed.
pub(super) struct Listing {
    pub dates: Vec<Date>,
    /// By member. Each has parts at all the dates, whether it shows them or not.
    pub corrections: Vec<Correction>,
}

/// One series of the station. Its columns are a constant, a step at each date, and its drifts.
struct ListedSeries {
    series: usize,
    drifts: Vec<Shape>,
    /// The columns of the steps that its drifts stand in for.
    replaced: Vec<usize>,
    /// Those of its mean and of its shape, if they were sampled.
    projections: [Option<Projection>; 2],
}

/// A part of a break: the member's projection that has it, and its channels there.
type Part = (usize, &'static [usize]);
const STEADY: Part = (0, &[0]);
const SEASON: Part = (0, &[1, 2]);
const SHAPE: Part = (1, &[0]);

/// The parts that an analyst has `dropped` are left out.
pub(super) fn list(
    network: &Network,
    posterior: &Posterior,
    group: usize,
    dropped: &[Shape],
) -> Listing {
    let rules = &network.rules[group];
    let mut dates = candidates(
        posterior.chances[group].clone(),
        &network.months.starts,
        rules,
        network.months.shortest_segment(),
    );
    let courses = &posterior.courses[network.panel.groups[group].members.clone()];
    for date in dates.iter_mut().filter(|date| !rules.is_forced(date.row)) {
        date.probability *= share_of_firsts(network, courses, date);
    }
    let member = |series: usize| {
        ListedSeries::new(network, &posterior.courses[series], (group, series), &dates)
    };
    let members: Vec<ListedSeries> =
        network.panel.groups[group].members.clone().map(member).collect();

    let worths = |kept: &[usize]| {
        let of_member = |member: &ListedSeries| {
            let mut all =
                [STEADY, SEASON, SHAPE].map(|part| worths(&member.sizes(part, kept, dates.len())));
            member.replaced.iter().for_each(|column| all[0][column - 1] = 0.0);
            all
        };
        let parts: Vec<Vec<f64>> = members.iter().flat_map(of_member).collect();
        let worth = |date: usize| match rules.is_forced(dates[date].row) {
            true => f64::INFINITY,
            false => parts.iter().map(|own| own[date]).fold(0.0, f64::max),
        };
        (0..dates.len()).map(worth).collect()
    };
    let kept = pruned((0..dates.len()).collect(), worths);
    Listing {
        corrections: members
            .iter()
            .map(|own| own.correction(network, &dates, &kept, dropped))
            .collect(),
        dates: kept.iter().map(|&date| dates[date]).collect(),
    }
}

/// Among the drawn steps of a station's means in the interval of `date`, the share that are their
/// draw's first there. The chances of a vague date count the others too.
fn share_of_firsts(network: &Network, courses: &[[Course; 2]], date: &Date) -> f64 {
    let months = network.months.of_row(date.earliest)..=network.months.of_row(date.latest);
    let (mut firsts, mut all) = (1, 1);
    for draw in courses.iter().flat_map(|[mean, _]| &mean.draws) {
        let steps = draw.iter().filter(|step| months.contains(&step.0)).count();
        (firsts, all) = (firsts + steps.min(1), all + steps);
    }
    firsts as f64 / all as f64
}

/// `kept`, without the dates that are worth too little. The faintest goes first, as its
/// neighbours take up a part of it.
fn pruned(mut kept: Vec<usize>, worths: impl Fn(&[usize]) -> Vec<f64>) -> Vec<usize> {
    loop {
        let worths = worths(&kept);
        let faintest = (0..kept.len()).min_by(|&a, &b| worths[kept[a]].total_cmp(&worths[kept[b]]));
        match faintest.filter(|&own| worths[kept[own]] < prior::LEAST_WORTH) {
            Some(own) => kept.remove(own),
            None => return kept,
        };
    }
}

/// For each column, its squared size over its posterior variance, as a mean over the channels.
fn worths(channels: &[Vec<Estimate>]) -> Vec<f64> {
    let worth = |column: usize| {
        let sum = |of: fn(Estimate) -> f64| {
            channels.iter().map(|own| of(own[column]).powi(2)).sum::<f64>()
        };
        sum(|size| size.value) / sum(|size| size.error).max(f64::MIN_POSITIVE)
    };
    (0..channels[0].len()).map(worth).collect()
}

impl ListedSeries {
    fn new(
        network: &Network,
        courses: &[Course; 2],
        (group, series): (usize, usize),
        dates: &[Date],
    ) -> Self {
        let (months, rules) = (&network.months, &network.rules[group]);
        let counts = months.counts(&network.records[series]);
        let step =
            |first: usize| (0..counts.len()).map(|month| f64::from(month >= first)).collect();
        let firsts = dates.iter().map(|date| months.of_row(date.row));
        let mut columns: Vec<Vec<f64>> = [0].into_iter().chain(firsts).map(step).collect();
        // A month that no neighbour shares still counts a little, so that every segment has a size.
        let weights = |course: &Course| -> Vec<f64> {
            let weight = |(count, own): (&f64, &f64)| count / months.rows * own.clamp(1e-3, 1.0);
            counts.iter().zip(&course.weights).map(weight).collect()
        };
        let may_drift = rules.most_breaks > rules.forced.len() && !courses[0].path.is_empty();
        let (drifts, replaced) = if may_drift {
            let is_free = dates.iter().map(|date| !rules.is_forced(date.row));
            let steps = (columns.clone(), [false].into_iter().chain(is_free).collect());
            Drawing::new((network, group), &courses[0], steps, &weights(&courses[0])).drifts()
        } else {
            Default::default()
        };
        columns.extend(drifts.iter().map(|&shape| drift_column(network, shape)));
        let projection = |course: &Course| {
            (!course.path.is_empty()).then(|| Projection::new(course, &columns, &weights(course)))
        };
        Self { series, drifts, replaced, projections: courses.each_ref().map(projection) }
    }

    /// By channel, the sizes of a part at all `count` dates, of which only those `kept` have one.
    /// The steady part's go on with those of the drifts.
    fn sizes(
        &self,
        part @ (slot, channels): Part,
        kept: &[usize],
        count: usize,
    ) -> Vec<Vec<Estimate>> {
        let drifts = (count..count + self.drifts.len()).filter(|_| part == STEADY);
        let steps = kept.iter().copied().chain(drifts).map(|own| own + 1);
        let chosen: Vec<usize> = [0].into_iter().chain(steps).collect();
        let of_channel = |&channel: &usize| match &self.projections[slot] {
            Some(projection) => projection.sizes(&chosen, channel).split_off(1),
            None => vec![NO_SIZE; count + self.drifts.len()],
        };
        channels.iter().map(of_channel).collect()
    }

    fn correction(
        &self,
        network: &Network,
        dates: &[Date],
        kept: &[usize],
        dropped: &[Shape],
    ) -> Correction {
        let (count, series) = (dates.len(), &network.panel.series[self.series]);
        let evident = |part: Part, kind: Kind| {
            let is_dropped = |&date: &usize| {
                let shown = series.next_observed(dates[date].row);
                dropped
                    .iter()
                    .any(|own| own.kind == kind && series.next_observed(own.start) == shown)
            };
            let open = kept.iter().copied().filter(|date| kind == Kind::Step || !is_dropped(date));
            let worths = |kept: &[usize]| worths(&self.sizes(part, kept, count));
            self.sizes(part, &pruned(open.collect(), worths), count)
        };
        let mut steady = self.sizes(STEADY, kept, count).remove(0);
        let is_rain = network.is_rain[self.series];
        // A gauge that only lost its drizzle must keep its amounts.
        if is_rain {
            let sizes = steady.iter_mut().zip(evident(STEADY, Kind::Step).remove(0));
            sizes.for_each(|(size, evident)| size.value = evident.value);
        }
        let season = evident(SEASON, Kind::SeasonalShift);
        let shape =
            evident(SHAPE, if is_rain { Aspect::Occurrence } else { Aspect::Stretch }.kind());
        let parts = |&date: &usize| Parts {
            date: dates[date],
            mean: [steady[date], season[0][date], season[1][date]],
            shape: shape[0][date],
        };
        let drift =
            |(&shape, &size): (&Shape, &Estimate)| Change { shape, coefficients: vec![size] };
        Correction {
            breaks: kept.iter().map(parts).collect(),
            drifts: self.drifts.iter().zip(&steady[count..]).map(drift).collect(),
        }
    }
}
