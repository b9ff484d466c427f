//! One aspect of one variable, as the stations show it to each other.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::aspect::Aspect;
use super::calendar::Calendar;
use super::record::Record;
use crate::estimate::Panel;
use crate::factor::Reference;
use crate::noise::Evidence;
use crate::robust::{median, quantile, spread};
use crate::sampling::{CHANNELS, Entry, Layer, Sums};
use crate::small_matrix::add_scaled;
use crate::{Result, prior};

/// The slow noise is told from years, or from this many parts of a shorter record.
const FEWEST_SPELLS: usize = 12;
/// Tiny faults add up, so it is the mean over spells of these many.
const SPELLS: [usize; 3] = [1, 2, 4];

pub(super) struct View {
    pub aspect: Aspect,
    /// The variable's series, by their place in the panel.
    pub series: Vec<usize>,
    reference: Arc<Reference>,
    /// What a shift of one adds to each series' data, at each row. It is empty for a constant one.
    columns: Vec<Vec<f64>>,
    /// What each row weighs, or nothing if they are equal.
    weights: Vec<f64>,
    /// What the variance of a long mean is multiplied by, over that of independent rows.
    pub inflation: f64,
    /// The chains' sizes are in this unit.
    pub unit: f64,
    /// The seasonal ones are in this many of it, as they are that much noisier.
    pub season_noise: f64,
}

/// The two views of the variable that `series` measure. Their fits start from those of `last`.
pub(super) fn views_of(
    panel: &Panel,
    calendar: &Calendar,
    records: &[Record],
    series: &[usize],
    last: &[View],
) -> Result<[View; 2]> {
    let own = || series.par_iter().map(|&index| &records[index]);
    let reference = |columns: Vec<Vec<f64>>, aspect: Aspect| {
        let last = last.iter().find(|view| view.aspect == aspect && view.series == series);
        let last = last.map(|view| &*view.reference);
        let reference =
            Reference::new(columns, panel.settings.common_is_signal, last, panel.monitor)?;
        // Or the chains would draw a station's own season with steps.
        Ok(Arc::new(
            reference
                .aligned(|own| calendar.normals.of(own))
                .calmed((calendar.year / 4.0) as usize),
        ))
    };
    let view = |aspect, reference, columns| View::new(aspect, series, reference, columns, calendar);
    let constant = || vec![Vec::new(); series.len()];
    if !records[series[0]].is_rain {
        let anomalies = own().map(|record| record.anomalies(calendar)).collect();
        let reference = reference(anomalies, Aspect::Level)?;
        let predicted = (0..series.len()).into_par_iter().map(|own| reference.predict(own).0);
        let stretch = view(Aspect::Stretch, reference.clone(), predicted.collect());
        return Ok([view(Aspect::Level, reference, constant()), stretch]);
    }
    let anomalies = |values| calendar.normals.anomalies(values);
    // It is told from the gauges that report most, so that lost drizzle does not move it.
    let mut wet: Vec<f64> = series.iter().map(|&own| 1.0 - panel.series[own].dry_share).collect();
    let share = (1.0 - prior::LIGHT_RAIN) * quantile(&mut wet, 0.75);
    let heavy = own().map(|record| record.heavy_rain(calendar, share));
    let (heavy, mut growth): (_, Vec<_>) =
        heavy.map(|[own, growth]| (anomalies(own), growth)).unzip();
    let catch = reference(heavy, Aspect::Catch)?;
    let usual: Vec<Vec<f64>> = growth.par_iter().map(|own| calendar.normals.of(own)).collect();
    growth.iter_mut().zip(&usual).for_each(|(own, usual)| add_scaled(own, -1.0, usual));
    let mut columns = catch.predict_other(&growth);
    columns.iter_mut().zip(&usual).for_each(|(own, usual)| add_scaled(own, 1.0, usual));
    let wet = own().map(|record| anomalies(record.wet_days(calendar))).collect();
    let occurrence = view(Aspect::Occurrence, reference(wet, Aspect::Occurrence)?, constant());
    Ok([view(Aspect::Catch, catch, columns), occurrence])
}

impl View {
    fn new(
        aspect: Aspect,
        series: &[usize],
        reference: Arc<Reference>,
        columns: Vec<Vec<f64>>,
        calendar: &Calendar,
    ) -> Self {
        let series = series.to_vec();
        // Steady rain tells a gauge's catch far better than showers do.
        let weights = match aspect {
            Aspect::Catch => reference.student_weights(prior::SHOWER_FREEDOM),
            _ => Vec::new(),
        };
        let mut view = Self {
            aspect,
            series,
            reference,
            columns,
            weights,
            inflation: 1.0,
            unit: 1.0,
            season_noise: 1.0,
        };
        let noises: Vec<Noise> =
            (0..view.series.len()).into_par_iter().map(|own| view.noise(own, calendar)).collect();
        let usual = |of: fn(&Noise) -> f64| {
            median(&mut noises.iter().map(of).filter(|own| *own > 0.0).collect::<Vec<_>>())
        };
        let fast = usual(|own| own.fast).max(1e-3);
        let slow = |channels: Range<usize>| {
            let at = |scale: usize| {
                let changes = noises.iter().flat_map(|own| &own.slow[scale][channels.clone()]);
                spread(&mut changes.flatten().copied().collect::<Vec<_>>()).powi(2)
            };
            fast.max((0..SPELLS.len()).map(at).sum::<f64>() / SPELLS.len() as f64)
        };
        let (steady, seasonal) = (slow(0..1), slow(1..CHANNELS));
        view.inflation = prior::UNSEEN_MEMORY * steady;
        view.season_noise = (seasonal / steady).sqrt();
        view.unit = match aspect.usual_size() {
            Some(size) => size / prior::FAULT_VARIANCES[0].sqrt(),
            None => usual(|own| own.variance).sqrt().max(1e-3 * view.reference.unit),
        };
        view
    }

    /// In the unit of the reference.
    fn column(&self, own: usize, row: usize) -> f64 {
        self.columns[own].get(row).unwrap_or(&1.0) / self.reference.unit
    }

    fn weight(&self, row: usize) -> f64 {
        *self.weights.get(row).unwrap_or(&1.0)
    }

    /// At each row of a series, the score and the information for a shift of one, given the others.
    pub fn evidence(&self, own: usize) -> Vec<(usize, Evidence)> {
        let column = self.reference.column(own);
        let (means, variances) = self.reference.predict_scaled(own);
        let rows = (0..means.len()).filter(|&row| !column.residuals[row].is_nan());
        let evidence = |row: usize| {
            let weight = self.weight(row) * self.column(own, row) / variances[row] / self.inflation;
            let score = weight * (column.residuals[row] - means[row]);
            (row, Evidence { score, information: weight * self.column(own, row) })
        };
        rows.map(evidence).collect()
    }

    fn noise(&self, own: usize, calendar: &Calendar) -> Noise {
        let evidence = self.evidence(own);
        let spell = (calendar.year as usize).min(evidence.len() / FEWEST_SPELLS).max(1);
        let information =
            |rows: &[(usize, Evidence)]| rows.iter().map(|own| own.1.information).sum::<f64>();
        let slow = |spell: usize, channel: usize| {
            let score = |(row, own): &(usize, Evidence)| own.score * calendar.waves[*row][channel];
            let sums =
                |rows: &[(usize, Evidence)]| [rows.iter().map(score).sum(), information(rows)];
            let spells: Vec<[f64; 2]> = evidence.chunks_exact(spell).map(sums).collect();
            let change = |two: &[[f64; 2]]| {
                let [before, after] = [two[0], two[1]].map(|[score, known]| score / known);
                (after - before) / (two[0][1].recip() + two[1][1].recip()).sqrt()
            };
            spells.windows(2).map(change).filter(|change| change.is_finite()).collect()
        };
        let squares: f64 = evidence.iter().map(|own| own.1.score.powi(2)).sum();
        Noise {
            slow: SPELLS.map(|count| std::array::from_fn(|channel| slow(count * spell, channel))),
            fast: squares / information(&evidence),
            variance: evidence.len() as f64 / information(&evidence),
        }
    }

    /// Each of `groups`' place among the series, if it measures this variable.
    pub fn members(&self, panel: &Panel, groups: &[usize]) -> Vec<Option<usize>> {
        let member = |&group: &usize| {
            panel.groups[group].members.clone().find_map(|own| self.series.binary_search(&own).ok())
        };
        groups.iter().map(member).collect()
    }

    /// For the stations that are `members`, given all others, on the cells of `starts`.
    pub fn layer(
        &self,
        (calendar, records): (&Calendar, &[Record]),
        members: &[Option<usize>],
        starts: &[usize],
    ) -> Layer {
        let present: Vec<(usize, usize)> = (members.iter().enumerate())
            .filter_map(|(station, own)| Some((station, (*own)?)))
            .collect();
        let data: Vec<_> =
            present.iter().map(|own| (own.1, self.reference.column(own.1))).collect();
        let shifts =
            |own: usize| calendar.sums(&records[self.series[own]].shifts[self.aspect.slot()]);
        let shifts: Vec<_> = present.iter().map(|own| shifts(own.1)).collect();
        let damped = |[steady, cosine, sine]: [f64; CHANNELS]| {
            [steady, cosine / self.season_noise, sine / self.season_noise]
        };
        let mut sums = Sums::new(members.len(), starts.len() - 1);
        for (cell, edge) in starts.windows(2).enumerate() {
            for (row, &wave) in (edge[0]..edge[1]).zip(&calendar.waves[edge[0]..]) {
                // Each station's own column holds the others' noise, and together they would fit it.
                let column = present.iter().map(|own| self.column(own.1, row)).sum::<f64>()
                    / present.len() as f64;
                let entry = |(&(station, _), shifts): (&(usize, usize), &Vec<[f64; CHANNELS]>)| {
                    let faults = damped(shifts[row]).map(|size| column * size);
                    Entry { station, column: self.unit * column, faults }
                };
                let stations: Vec<Entry> = present.iter().zip(&shifts).map(entry).collect();
                let precision = self.reference.rows.precision_among(&data, row);
                sums.add(
                    cell,
                    &stations,
                    &precision,
                    self.weight(row) / self.inflation,
                    &damped(wave),
                );
            }
        }
        sums.into_layer(starts, calendar.has_seasons && self.aspect.slot() == 0)
    }
}

/// How a series' estimates of a shift scatter, beside what its reference says they should.
struct Noise {
    /// By length of spell and by channel, the change from each spell to the next, in standard deviations.
    slow: [[Vec<f64>; CHANNELS]; SPELLS.len()],
    /// The variance of single rows.
    fast: f64,
    /// The usual one of a row, given the others.
    variance: f64,
}
