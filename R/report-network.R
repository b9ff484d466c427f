# The first part of a report: how the input was read, the overview, the
# velocities or trends, and the doubts.

# `stations` is from report_stations(), `rates` from velocities() or NULL, and
# `doubts` from ranked_doubts().
network_section <- function(fit, stations, rates, doubts) {
  html_section("network", "The network", c(
    html_element("h3", "What was read and fitted"),
    # The reader has no fit in which to look up `$changes` or `$decisions`.
    html_list(sub(
      "^(Other changes|Decided by a person), in `[$a-z]+`", "\\1",
      as_utf8(describe_fit(fit))
    )),
    html_legend(
      "K counts the segments between breaks, and a common factor is noise that",
      "the series share.",
      if (is.null(data_unit(fit))) {
        "The data came without a unit, so the tables say \"data units\"."
      }
    ),
    html_element("h3", "Overview"),
    html_legend(if (is_genome_fit(fit)) {
      "Each row is a sample, with its gains in red and its losses in blue."
    } else {
      c(
        "Each row is a series. A triangle marks a break and points the way of",
        "its shift. The larger it is, the larger the shift against the noise."
      )
    }),
    overview_images(fit),
    if (!is.null(rates)) velocities_block(fit, rates, stations),
    if (fit$model$field == "gnss") {
      model_trends_block(fit, stations, !is.null(rates))
    } else if (!is_copy_number(fit)) {
      trends_block(fit, stations)
    },
    "<h3 id=\"doubts\">Doubts</h3>", doubts_block(fit, doubts)
  ))
}

# Whether `fit` is of GNSS positions for which velocities() has a table.
has_station_velocities <- function(fit) {
  named <- split_series_names(series_names(fit))
  all(
    fit$model$field == "gnss", fit$data$axis$unit == "year",
    nrow(fit$trend) > 0L, !all(is.na(named$direction)),
    !repeats_direction(named)
  )
}

# The station in `stations` of each row of `rates`. velocities() reads stations
# from the series' names, and may spell them otherwise than the input table.
stations_of_rates <- function(fit, rates, stations) {
  named <- split_series_names(series_names(fit))
  named$station[is.na(named$direction)] <- NA
  stations[match(rates$station, named$station)]
}

# A link from each of `text` to the section of its `station`, a factor.
station_links <- function(text, station) {
  anchors <- station_anchor(as.integer(station))
  html_link(text, replace(anchors, is.na(station), NA))
}

velocities_block <- function(fit, rates, stations) {
  columns <- function(suffix) rates[paste0(velocity_components, suffix)]
  fitted <- Map(estimate_cells, columns(""), columns("_se"))
  decimals <- Map(estimate_decimals, columns(""), columns("_se"))
  midas <- Map(rounded_cells, columns("_midas"), decimals)
  c(
    html_element("h3", paste0("Velocities (", rate_unit(fit), ")")),
    html_legend(
      "The long-term rate of each station, without its offsets and decays, in",
      "the frame of the positions. Years is the length of the record, and",
      "Offsets counts the dates on which it breaks. MIDAS is a robust rate",
      "that uses no list of offsets, for comparison. The doubts follow."
    ),
    html_table(c(
      list(Station = station_links(
        rates$station, stations_of_rates(fit, rates, stations)
      )),
      stats::setNames(fitted, capitalised(velocity_components)),
      list(
        Years = rounded_cells(rates$years, 1L),
        Offsets = rounded_cells(rates$offsets, 0L)
      ),
      stats::setNames(midas, paste("MIDAS", velocity_components)),
      list(Doubt = ifelse(nzchar(rates$doubt), "yes", ""))
    ))
  )
}

# The model's own trends of the GNSS series that have no row among the
# velocities. `has_rates` says that the report has such a table.
model_trends_block <- function(fit, stations, has_rates) {
  trend <- fit$trend
  if (has_rates) {
    trend <- trend[is.na(split_series_names(trend$series)$direction), ]
  }
  if (nrow(trend) == 0L) {
    return(NULL)
  }
  station <- stations[match(trend$series, series_names(fit))]
  c(
    html_element("h3", paste0("Trends (", rate_unit(fit), ")")),
    html_legend("The long-term rate of each series, without breaks or decays."),
    html_table(list(
      Series = station_links(trend$series, station),
      Trend = estimate_cells(trend$trend, trend$se)
    ))
  )
}

trends_block <- function(fit, stations) {
  lines <- trends(fit)
  if (fit$model$field == "climate" && nlevels(stations) > 1L) {
    means <- trends(fit, "network")
    means$series <- paste("Mean of", as_utf8(means$series))
    stations <- stations[c(seq_along(stations), rep(NA, nrow(means)))]
    lines <- rbind(lines, means)
  }
  decimals <- estimate_decimals(lines$trend, lines$se)
  c(
    html_element("h3", paste0("Trends (", rate_unit(fit), ")")),
    html_legend(
      "The least-squares trend of each series once it is adjusted. Its error",
      "has two parts, which add up in squares: one from the scatter about the",
      "line, and one from the doubt in the adjustments."
    ),
    html_table(list(
      Series = station_links(lines$series, stations),
      Trend = estimate_cells(lines$trend, lines$se),
      `Error from scatter` = rounded_cells(lines$weather_se, decimals),
      `Error from adjustments` = rounded_cells(lines$correction_se, decimals)
    ))
  )
}

# The word for each `rank` of a doubt, from the worst down.
doubt_ranks <- c("serious", "velocity", "minor")

# A row for each doubt, with its `rank`, its `station` (a factor, NA for the
# network), the `name` of what it concerns, a `reason` and a `remedy`. Within a
# rank, the network comes first, and then the stations with the most doubts.
ranked_doubts <- function(fit, stations, rates) {
  found <- fit$diagnostics
  if (!fit$converged) {
    found <- stack_tables(list(found, diagnostic_rows(
      NA_character_, "converged", "the fit did not converge",
      "Raise `max_iterations` or `tolerance` in `faseg_control()`.", TRUE
    )))
  }
  doubts <- list2DF(list(
    rank = 3L - 2L * found$serious,
    station = stations[match(found$series, series_names(fit))],
    name = replace(found$series, is.na(found$series), "The network"),
    reason = found$reason, remedy = found$remedy
  ))
  if (any(nzchar(rates$doubt))) {
    rates <- rates[nzchar(rates$doubt), ]
    doubts <- rbind(doubts, data.frame(
      rank = 2L, station = stations_of_rates(fit, rates, stations),
      name = rates$station, reason = rates$doubt,
      remedy = "Look at the plot before you use the velocity."
    ))
  }
  count <- tabulate(doubts$station, nlevels(stations))[doubts$station]
  doubts[order(doubts$rank, -count, doubts$station, na.last = FALSE), ]
}

doubts_block <- function(fit, doubts) {
  if (nrow(doubts) == 0L) {
    return(html_element("p", if (fit$method == "em") {
      "The method \"em\" makes no diagnostics."
    } else {
      paste(
        "The fit records no doubt about its model. Single breaks may still be",
        "doubtful: see their probabilities."
      )
    }))
  }
  c(
    html_legend(
      "The worst come first. A serious doubt means that the model does not",
      "suit the series, so its results may be wrong. The remedies are for",
      "whoever repeats the fit.",
      if (any(doubts$rank == 2L)) {
        c(
          "A velocity is in doubt where a bend or a long decay leaves no",
          "single rate, where it differs from MIDAS by over twice the error,",
          "where the series has a serious doubt (\"see diagnostics\"), or",
          "where the record is too short to tell the season from the rate."
        )
      }
    ),
    html_table(list(
      Doubt = doubt_ranks[doubts$rank],
      Concerns = station_links(doubts$name, doubts$station),
      Finding = capitalised(doubts$reason), Remedy = doubts$remedy
    ))
  )
}
