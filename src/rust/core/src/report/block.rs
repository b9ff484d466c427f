//! A few stations that are alike, laid out for the sampler given all the others.

use std::f64::consts::SQRT_2;

use crate::Result;
use crate::estimate::{MemberFit, Panel, State};
use crate::factor::Conditioner;
use crate::prior;
use crate::robust::median;
use crate::sampling::{CHANNELS, MOST_STEPS, Opening, Table, average};
use crate::small_matrix::{add_scaled, dot};
use crate::terms::{Kind, TermRef};

const MOST_STATIONS: usize = 16;
/// Time is cut into about this many cells, and at every break and event.
pub(super) const CELLS: usize = 1500;

/// The stations in blocks, halved along the factor on which they differ most.
pub(super) fn blocks(panel: &Panel, state: &State, mut stations: Vec<usize>) -> Vec<Vec<usize>> {
    let steps: usize =
        stations.iter().map(|&station| state.groups[station].best().dates.len()).sum();
    if stations.len() <= MOST_STATIONS && 2 * steps < MOST_STEPS {
        return vec![stations];
    }
    if stations.len() == 1 {
        return Vec::new();
    }
    let model = state.network.pooled(panel.rows()).rotated();
    let loading = |station: usize, factor: usize| {
        panel.series[station].unit * model.loadings_of(station)[factor]
    };
    let scatter = |factor: usize| {
        let loadings: Vec<f64> = stations.iter().map(|&station| loading(station, factor)).collect();
        dot(&loadings, &loadings) - loadings.iter().sum::<f64>().powi(2) / loadings.len() as f64
    };
    if let Some(factor) = (0..model.factors).max_by(|&a, &b| scatter(a).total_cmp(&scatter(b))) {
        stations.sort_by(|&a, &b| loading(a, factor).total_cmp(&loading(b, factor)));
    }
    let later = stations.split_off(stations.len() / 2);
    [stations, later].into_iter().flat_map(|half| blocks(panel, state, half)).collect()
}

/// Every group is one station.
pub(super) struct Block<'a> {
    pub panel: &'a Panel<'a>,
    pub state: &'a State,
    pub stations: &'a [usize],
    /// The dates of the steps that stay as they are.
    pub settled: &'a [usize],
}

impl Block<'_> {
    /// Each station's residuals from the mean of its faults, and the chance of a step at each row.
    pub fn averaged(&self, others: &Conditioner) -> Result<Vec<[Vec<f64>; 2]>> {
        let (starts, count) = (self.cell_starts(), self.stations.len());
        let faults: Vec<[Vec<f64>; 2]> =
            self.stations.iter().map(|&station| self.faults(station)).collect();
        let (units, waves) = (self.units(), self.waves());
        let table = self.table(others, &starts, &faults, &units, &waves);
        let places = |(member, &station): (usize, &usize)| {
            let dates = self.state.groups[station]
                .best()
                .dates
                .iter()
                .filter(|date| !self.settled.contains(date));
            dates
                .filter_map(|date| starts.binary_search(date).ok())
                .map(move |cell| cell * count + member)
                .collect::<Vec<_>>()
        };
        let places: Vec<usize> = self.stations.iter().enumerate().flat_map(places).collect();
        let shifts = average(&table, &places, self.panel.monitor)?;
        // With hardly a value, a station can be fitted exactly, and the sums are then singular.
        if !shifts.as_flattened().iter().all(|shift| shift.is_finite()) {
            return Ok(Vec::new());
        }

        let residuals = |(member, &station): (usize, &usize)| {
            let (span, mut residuals) =
                (self.panel.series[station].span(), self.fit(station).residuals.clone());
            faults[member].iter().for_each(|fault| add_scaled(&mut residuals, 1.0, fault));
            let (mut sizes, mut chances) = ([0.0; CHANNELS], vec![0.0; span.len()]);
            for (cell, edge) in starts.windows(2).enumerate() {
                add_scaled(&mut sizes, units[member], &shifts[cell * count + member]);
                for row in edge[0].max(span.start)..edge[1].min(span.end) {
                    residuals[row - span.start] -= dot(&sizes, &waves[row]);
                }
                if let Some(chance) = chances.get_mut(edge[0].wrapping_sub(span.start)) {
                    *chance = shifts[cell * count + member][CHANNELS];
                }
            }
            let settled =
                self.fit(station).mean.steps.iter().filter(|step| self.settled.contains(&step.0));
            settled.for_each(|step| chances[step.0 - span.start] = 1.0);
            [residuals, chances]
        };
        Ok(self.stations.iter().enumerate().map(residuals).collect())
    }

    fn fit(&self, station: usize) -> &MemberFit {
        &self.state.groups[station].members[0]
    }

    /// The first row of each cell, and the end of the last.
    fn cell_starts(&self) -> Vec<usize> {
        let length = self.panel.length;
        let mut starts: Vec<usize> =
            (0..length).step_by(length.div_ceil(CELLS)).chain([length]).collect();
        for &station in self.stations {
            starts.extend(
                self.state.groups[station]
                    .best()
                    .dates
                    .iter()
                    .chain(&self.panel.groups[station].rules.logged),
            );
        }
        starts.sort_unstable();
        starts.dedup();
        starts
    }

    /// The steps and drifts that are open to doubt, and their seasonal parts.
    fn faults(&self, station: usize) -> [Vec<f64>; 2] {
        let (series, mut mean) = (&self.panel.series[station], self.fit(station).mean.clone());
        let mut faults = [(); 2].map(|()| vec![0.0; series.values.len()]);
        mean.steps[0].1 = 0.0;
        mean.steps.retain(|step| !self.settled.contains(&step.0));
        mean.add_levels(1.0, series.start, &mut faults[0]);
        let is_drift = |term: &TermRef| {
            matches!(term.shape().kind, Kind::Trend | Kind::Bend | Kind::Ramp)
                && !self.panel.menu.requires(term.shape())
        };
        mean.add_terms(1.0, series.start, &mut faults[0], is_drift);
        let is_seasonal = |term: &TermRef| {
            term.shape().kind == Kind::SeasonalShift && !self.settled.contains(&term.shape().start)
        };
        mean.add_terms(1.0, series.start, &mut faults[1], is_seasonal);
        faults
    }

    /// The usual station's noise given the others, in each one's own unit.
    fn units(&self) -> Vec<f64> {
        let unit = |&station: &usize| self.panel.series[station].unit;
        let usual = median(
            &mut self
                .stations
                .iter()
                .map(|station| unit(station) * self.fit(*station).unit)
                .collect::<Vec<_>>(),
        );
        self.stations.iter().map(|station| usual / unit(station)).collect()
    }

    /// Each channel's column, with a mean square of one.
    fn waves(&self) -> Vec<[f64; CHANNELS]> {
        let mut waves = vec![[1.0, 0.0, 0.0]; self.panel.length];
        let mut cells = vec![0.0; self.panel.length];
        for (cycle, column) in
            self.panel.menu.seasonal_shifts.iter().flat_map(|cycle| [(cycle, 0), (cycle, 1)])
        {
            cycle.write(column, 0, &mut cells);
            waves.iter_mut().zip(&cells).for_each(|(wave, cell)| wave[1 + column] = SQRT_2 * cell);
        }
        waves
    }

    /// What the variance of a long mean is multiplied by, for the noise's memory.
    fn inflation(&self) -> f64 {
        let ratio = |&station: &usize| self.state.groups[station].best().noise[0].long_run_ratio();
        prior::UNSEEN_MEMORY * median(&mut self.stations.iter().map(ratio).collect::<Vec<_>>())
    }

    fn table(
        &self,
        others: &Conditioner,
        starts: &[usize],
        faults: &[[Vec<f64>; 2]],
        units: &[f64],
        waves: &[[f64; CHANNELS]],
    ) -> Table {
        let (count, cells, weight) =
            (self.stations.len(), starts.len() - 1, self.inflation().recip());
        let series = |member: usize| &self.panel.series[self.stations[member]];
        let columns: Vec<_> = (0..count)
            .map(|member| {
                (self.stations[member], self.fit(self.stations[member]).column(series(member)))
            })
            .collect();
        let (mut grams, mut scores) =
            (vec![0.0; cells * count * count], vec![[0.0; CHANNELS]; cells * count]);
        let (mut openings, mut last_seen) =
            (vec![Opening::default(); cells * count], vec![None; count]);
        for (cell, edge) in starts.windows(2).enumerate() {
            for (row, wave) in waves.iter().enumerate().take(edge[1]).skip(edge[0]) {
                let (precision, pulls) = others.rows.precision_among(&columns, row);
                let [steady, seasonal] = [0, 1].map(|part| {
                    let at = |member: usize| {
                        faults[member][part]
                            .get(row.wrapping_sub(series(member).start))
                            .copied()
                            .unwrap_or(0.0)
                    };
                    (0..count).map(at).collect::<Vec<_>>()
                });
                for (member, line) in
                    precision.chunks_exact(count).enumerate().filter(|entry| entry.1[entry.0] > 0.0)
                {
                    let (place, scale) = (cell * count + member, weight * units[member]);
                    (0..count).for_each(|other| {
                        grams[place * count + other] += scale * line[other] * units[other]
                    });
                    scores[place][0] += scale * (pulls[member] + dot(line, &steady));
                    add_scaled(
                        &mut scores[place][1..],
                        scale * (pulls[member] + dot(line, &seasonal)),
                        &wave[1..],
                    );
                    let is_open = !self.panel.groups[self.stations[member]].rules.is_trusted;
                    if let Some(last) = last_seen[member].replace(edge[0]).filter(|_| is_open) {
                        openings[place].rows += (edge[0] - last) as f64;
                    }
                }
            }
        }
        for (member, &station) in self.stations.iter().enumerate() {
            let rules = &self.panel.groups[station].rules;
            let place =
                |row: &usize| starts.binary_search(row).ok().map(|cell| cell * count + member);
            rules
                .forced
                .iter()
                .filter_map(place)
                .for_each(|place| openings[place].is_forced = true);
            rules
                .logged
                .iter()
                .filter(|_| !rules.is_trusted)
                .filter_map(place)
                .for_each(|place| openings[place].odds = prior::EVENT_ODDS[0]);
        }
        Table::new(count, grams, scores, openings, self.panel.menu.seasonal_shifts.is_some())
    }
}
