//! Turns a monthly statistic at the stations of one block into a layer for the chains, and takes
//! the chains' result back.

use super::bias::{BiasPosterior, cumulative_path};
use super::network::Network;
use super::quantity::MEAN;
use super::sampling::{COEFFICIENTS, CellSums, ChainSummary, Draw, Layer, StationEntry};
use super::statistic::MonthlyStatistic;

impl MonthlyStatistic {
    /// For each of `stations` that has this statistic: its index in `stations`, and the index of
    /// its series in `self.series`.
    pub fn members(&self, network: &Network, stations: &[usize]) -> Vec<(usize, usize)> {
        let member = |(station, &group): (usize, &usize)| {
            let mut series = network.panel.groups[group].members.clone();
            Some((station, series.find_map(|index| self.series.binary_search(&index).ok())?))
        };
        stations.iter().enumerate().filter_map(member).collect()
    }

    /// The likelihood of steps at `stations`, given the other stations. In the first round the
    /// others still have their biases, and are left out. That round also has no seasonal steps, as
    /// a level that is not yet removed would pass for one.
    pub fn layer(
        &self,
        network: &Network,
        biases: &[[BiasPosterior; 2]],
        stations: &[usize],
        is_first_round: bool,
    ) -> Layer {
        let (months, reference, component) =
            (&network.months, &self.reference, self.quantity.component());
        let members = self.members(network, stations);
        let columns: Vec<_> =
            members.iter().map(|member| (member.1, reference.column(member.1))).collect();
        let alone = is_first_round.then(|| reference.restricted_to(&columns));
        let rows = alone.as_ref().unwrap_or(&reference.rows);
        let removed =
            |member: &(usize, usize)| biases[self.series[member.1]][component].to_add_back(months);
        let removed: Vec<_> = members.iter().map(removed).collect();
        let mut sums = CellSums::new(stations.len(), months.count());
        for month in 0..months.count() {
            let scale = self.scales[month] / reference.unit;
            let entry = |(&(station, _), removed): (&(usize, usize), &Vec<[f64; COEFFICIENTS]>)| {
                StationEntry {
                    station,
                    column: scale * self.unit,
                    removed_bias: removed[month].map(|size| scale * size),
                }
            };
            let entries: Vec<StationEntry> = members.iter().zip(&removed).map(entry).collect();
            let precision = rows.precision_among(&columns, month);
            sums.add(
                month,
                &entries,
                &precision,
                self.variance_inflation.recip(),
                months.wave(month),
            );
        }
        sums.into_layer(months.has_seasons && component == MEAN && !is_first_round)
    }

    /// Stores what the chains found in layer number `layer` as the `biases` of `stations`, and
    /// subtracts the change in those biases from this statistic's residuals.
    pub fn update_biases(
        &mut self,
        network: &Network,
        biases: &mut [[BiasPosterior; 2]],
        stations: &[usize],
        (summary, layer): (&ChainSummary, usize),
    ) {
        let (months, count, unit) = (&network.months, stations.len(), self.unit);
        let in_unit = |sizes: &[f64; COEFFICIENTS]| sizes.map(|size| unit * size);
        for (station, member) in self.members(network, stations) {
            let shifts = summary.shifts[layer].iter().skip(station).step_by(count);
            let of_station = |draw: &Draw| {
                let steps = draw.iter().filter(|step| step.0 % count == station);
                steps.map(|(place, sizes)| (place / count, in_unit(sizes))).collect()
            };
            let new = BiasPosterior {
                path: cumulative_path(shifts.map(in_unit), self.quantity),
                draws: summary.draws[layer].iter().map(of_station).collect(),
                weights: self.reference.rows.weights_of(member).cells(months.count()),
                information: (self.variance_inflation * self.variances[member]).recip(),
                variance_inflation: self.variance_inflation,
            };
            let old = &mut biases[self.series[member]][self.quantity.component()];
            let change = |(month, scale): (usize, &f64)| {
                (new.at(months, month) - old.at(months, month)) * scale / self.reference.unit
            };
            let change: Vec<f64> = self.scales.iter().enumerate().map(change).collect();
            self.reference.subtract(member, &change);
            *old = new;
        }
    }
}
