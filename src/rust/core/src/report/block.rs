//! A few stations that are alike, laid out for the sampler given all the others.

use std::f64::consts::SQRT_2;

use crate::Result;
use crate::estimate::{MemberFit, Panel, State};
use crate::factor::Conditioner;
use crate::prior;
use crate::robust::median;
use crate::sampling::{CHANNELS, Entry, Layer, Sums, Table, average, cell_starts, channel_waves};
use crate::small_matrix::{add_scaled, dot};
use crate::terms::{Kind, TermRef};

/// What the chains say of a station.
#[derive(Debug, Clone, Default)]
pub(super) struct Sampled {
    /// From the mean of its faults.
    pub residuals: Vec<f64>,
    /// That it steps, at each of its rows.
    pub chances: Vec<f64>,
    /// That of the slope which its faults add to it.
    pub slope_variance: f64,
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
    pub fn averaged(&self, others: &Conditioner) -> Result<Vec<Sampled>> {
        let (panel, count) = (self.panel, self.stations.len());
        let rules: Vec<_> = self.stations.iter().map(|&own| &panel.groups[own].rules).collect();
        let dates = self.stations.iter().flat_map(|&own| &self.state.groups[own].best().dates);
        let logged = rules.iter().flat_map(|rules| &rules.logged);
        let starts = cell_starts(panel.length, dates.chain(logged).copied());
        let faults: Vec<_> = self.stations.iter().map(|&station| self.faults(station)).collect();
        let units = self.units();
        let waves = channel_waves(panel.menu.seasonal_shifts.as_ref(), panel.length);
        let layer = self.layer(others, &starts, &faults, &units, &waves);
        let table = Table::new(vec![layer], &starts, &rules);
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
        let averaged = average(&table, &places, panel.monitor)?;
        if !averaged.is_finite() {
            return Ok(Vec::new());
        }

        let residuals = |(member, &station): (usize, &usize)| {
            let (span, mut residuals) =
                (self.panel.series[station].span(), self.fit(station).residuals.clone());
            let (mut sizes, mut chances) = ([0.0; CHANNELS], vec![0.0; span.len()]);
            for (cell, edge) in starts.windows(2).enumerate() {
                add_scaled(&mut sizes, units[member], &averaged.shifts[0][cell * count + member]);
                let rows = waves.iter().enumerate().take(edge[1].min(span.end));
                for (row, wave) in rows.skip(edge[0].max(span.start)) {
                    let index = row - span.start;
                    residuals[index] += dot(&faults[member][index], wave) - dot(&sizes, wave);
                }
                if let Some(chance) = chances.get_mut(edge[0].wrapping_sub(span.start)) {
                    *chance = averaged.chances[cell * count + member];
                }
            }
            let settled =
                self.fit(station).mean.steps.iter().filter(|step| self.settled.contains(&step.0));
            settled.for_each(|step| chances[step.0 - span.start] = 1.0);
            let slope_variance = units[member].powi(2) * averaged.slope(0, member)[1];
            Sampled { residuals, chances, slope_variance }
        };
        Ok(self.stations.iter().enumerate().map(residuals).collect())
    }

    fn fit(&self, station: usize) -> &MemberFit {
        &self.state.groups[station].members[0]
    }

    /// The steps and drifts that are open to doubt, and their seasonal parts.
    fn faults(&self, station: usize) -> Vec<[f64; CHANNELS]> {
        let (series, mut mean) = (&self.panel.series[station], self.fit(station).mean.clone());
        let mut steady = vec![0.0; series.values.len()];
        mean.steps[0].1 = 0.0;
        mean.steps.retain(|step| !self.settled.contains(&step.0));
        mean.add_levels(1.0, series.start, &mut steady);
        let is_drift = |term: &TermRef| {
            matches!(term.shape().kind, Kind::Trend | Kind::Bend | Kind::Ramp)
                && !self.panel.menu.requires(term.shape())
        };
        mean.add_terms(1.0, series.start, &mut steady, is_drift);
        let mut faults: Vec<_> = steady.into_iter().map(|own| [own, 0.0, 0.0]).collect();
        for (shape, wave) in mean.parts().map(|(term, sizes)| (term.shape(), sizes)) {
            if shape.kind == Kind::SeasonalShift && !self.settled.contains(&shape.start) {
                let later = faults.iter_mut().skip(shape.start - series.start);
                later.for_each(|own| add_scaled(&mut own[1..], SQRT_2.recip(), wave));
            }
        }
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

    /// What the variance of a long mean is multiplied by, for the noise's memory.
    fn inflation(&self) -> f64 {
        let ratio = |&station: &usize| self.state.groups[station].best().noise[0].long_run_ratio();
        prior::UNSEEN_MEMORY * median(&mut self.stations.iter().map(ratio).collect::<Vec<_>>())
    }

    fn layer(
        &self,
        others: &Conditioner,
        starts: &[usize],
        faults: &[Vec<[f64; CHANNELS]>],
        units: &[f64],
        waves: &[[f64; CHANNELS]],
    ) -> Layer {
        let (count, cells, weight) =
            (self.stations.len(), starts.len() - 1, self.inflation().recip());
        let series = |member: usize| &self.panel.series[self.stations[member]];
        let columns: Vec<_> = (0..count)
            .map(|member| {
                (self.stations[member], self.fit(self.stations[member]).column(series(member)))
            })
            .collect();
        let mut sums = Sums::new(count, cells);
        for (cell, edge) in starts.windows(2).enumerate() {
            for (row, wave) in waves.iter().enumerate().take(edge[1]).skip(edge[0]) {
                let entry = |station: usize| {
                    let own = faults[station].get(row.wrapping_sub(series(station).start));
                    Entry {
                        station,
                        column: units[station],
                        faults: own.copied().unwrap_or_default(),
                    }
                };
                let stations: Vec<Entry> = (0..count).map(entry).collect();
                sums.add(
                    cell,
                    &stations,
                    &others.rows.precision_among(&columns, row),
                    weight,
                    wave,
                );
            }
        }
        sums.into_layer(starts, self.panel.menu.seasonal_shifts.is_some())
    }
}
