# The section of a report for one station or sample, from its part (see
# station_parts()). Each *_block() gives a legend and a table, or NULL if there
# is nothing to list.

station_section <- function(part, number) {
  fit <- part$fit
  blocks <- list(
    Breaks = breaks_block(fit, part$breaks),
    `Other changes` = changes_block(fit), `Excluded spells` = spells_block(fit),
    Adjustments = adjustments_block(fit, part$adjustments),
    Segments = segments_block(fit, part$segments),
    Decisions = decisions_block(fit, part$decisions)
  )
  blocks[[if (is_copy_number(fit)) "Adjustments" else "Segments"]] <- NULL
  is_empty <- lengths(blocks) == 0L
  html_section(station_anchor(number), part$name, c(
    html_list(station_remarks(part)),
    if (!all(is.na(fit$data$values))) {
      c(html_legend(plot_legend(part)), station_images(part))
    },
    unlist(Map(
      c, html_element("h3", names(blocks)[!is_empty]), blocks[!is_empty]
    ), use.names = FALSE),
    if (any(is_empty)) {
      none <- toString(paste("no", tolower(names(blocks)[is_empty])))
      html_element("p", paste0(capitalised(none), "."))
    },
    paste0("<p class=\"back\">", html_link("To the index", "index"), "</p>")
  ))
}

# Sentences on the station's series that were set aside, and on its doubts.
station_remarks <- function(part) {
  aside <- part$fit$set_aside
  doubts <- part$doubts
  why <- ifelse(
    aside$reason == "copy", paste("a copy of", as_utf8(aside$original)),
    aside$reason
  )
  c(
    sprintf("%s was set aside, as it is %s.", as_utf8(aside$series), why),
    sprintf(
      "%s doubt about %s: %s.", capitalised(doubt_ranks[doubts$rank]),
      as_utf8(doubts$name), doubts$reason
    )
  )
}

plot_legend <- function(part) {
  model <- part$fit$model
  if (!is.null(part$relative)) {
    c(
      "The values against what the other series predict, before adjustment.",
      "A break's label gives its shift and its probability, and its band the",
      "interval of its date."
    )
  } else if (model$trend || length(model$season) > 0L) {
    "The values and the fit before adjustment, less any trend and season."
  } else {
    "The values and their fitted level."
  }
}

# The columns that say where each row of `table` lies: its series, if the
# station has several, and its chromosome in a genome.
where_columns <- function(fit, table) {
  list(
    Series = if (ncol(fit$data$values) > 1L) table[["series"]],
    Chromosome = as.character(table[["chrom"]])
  )
}

# `breaks` is a table of breaks(), by series or by station.
breaks_block <- function(fit, breaks) {
  if (nrow(breaks) == 0L) {
    return(NULL)
  }
  remarks <- c("", "known event", "decided", "known event, decided")
  c(
    html_legend(
      time_heading(fit), "is that of the first value at the new level.",
      if (anyDuplicated(fit$model$share) > 0L) {
        paste(
          "A series with no sound value then shows the break at its next one.",
          "A blank shift could not be estimated."
        )
      },
      if (!all(fit$model$ratio)) "A shift is the new level less the old.",
      if (any(fit$model$ratio)) "A factor is the new level over the old.",
      if (!all(is.na(breaks$probability))) {
        "The probability is that of a real step within the interval."
      },
      if (any(breaks$decided)) "A person added or confirmed a decided break."
    ),
    html_table(c(
      where_columns(fit, breaks),
      headed(time_heading(fit), time_cells(fit, breaks$time)),
      list(`95% interval` = interval_cells(fit, breaks$lower, breaks$upper)),
      shift_columns(fit, breaks),
      list(
        Probability = rounded_cells(breaks$probability, 2L),
        Remark = remarks[1L + breaks$known + 2L * breaks$decided]
      )
    ))
  )
}

# The columns for the sizes of `breaks`: a shift for each direction in a table
# by station, and otherwise a shift or, on the ratio scale, a factor.
shift_columns <- function(fit, breaks) {
  if (is.null(breaks[["series"]])) {
    columns <- lapply(velocity_components, function(name) {
      estimate_cells(breaks[[name]], breaks[[paste0(name, "_se")]])
    })
    headings <- with_data_unit(paste("Shift", velocity_components), fit)
    return(stats::setNames(columns, headings))
  }
  is_factor <- fit$model$ratio[breaks$series]
  shift <- replace(breaks$shift, is_factor, NA)
  factor <- exp(replace(breaks$shift, !is_factor, NA))
  c(
    headed(with_data_unit("Shift", fit), estimate_cells(shift, breaks$se)),
    # To first order, the error of exp(x) is exp(x) times the error of x.
    list(Factor = estimate_cells(factor, factor * breaks$se))
  )
}

# What the size of each `form` in `fit$changes` means.
change_legends <- c(
  bend = "A bend adds its size to the slope.",
  logarithmic = paste(
    "A logarithmic decay adds its size times log(1 + t / T), where t is the",
    "time since it began and T is its time constant."
  ),
  exponential = paste(
    "An exponential decay adds its size times 1 - exp(-t / T), where t is the",
    "time since it began and T is its time constant."
  ),
  ramp = "A ramp rises steadily to its size, and stays there.",
  excursion = "An excursion leaves the level by its size, and comes back.",
  line = "A line is the series' own trend, which rises by its size in all.",
  harmonic = "A harmonic is a yearly wave of that amplitude, from a break on.",
  stretch = "A stretch multiplies departures from the mean by exp(size).",
  share = "A share is the change in the fraction of days that are wet."
)

changes_block <- function(fit) {
  changes <- fit$changes
  if (nrow(changes) == 0L) {
    return(NULL)
  }
  axis <- fit$data$axis
  form <- changes$form
  unit <- rep(data_unit(fit, "data units"), length(form))
  unit[fit$model$ratio[changes$series] | form == "stretch"] <- "log of a factor"
  unit[form == "share"] <- "fraction of days"
  unit[form == "bend"] <- paste(unit[form == "bend"], "per", axis$unit)
  duration <- if (axis$unit == "year") "days" else paste0(axis$unit, "s")
  c(
    html_legend(change_legends[unique(form)]),
    html_table(c(
      where_columns(fit, changes),
      list(
        Kind = paste0(changes$kind, " (", form, ")"),
        From = time_cells(fit, changes$time), To = time_cells(fit, changes$end),
        Size = estimate_cells(changes$size, changes$se), Unit = unit
      ),
      headed(
        with_unit("Time constant", duration),
        significant_cells(changes$time_constant, 2L)
      ),
      list(Remark = ifelse(changes$decided, "decided", ""))
    ))
  )
}

# What the series does in a spell, for each `reason` in `fit$excluded`.
spell_legends <- c(
  stuck = "repeats the value that it had come to",
  code = "jumps to one value, and repeats that",
  unit = "moves with its neighbours, but by a multiple",
  offset = "moves as usual, far from its level",
  wild = "moves far more than usual",
  detached = "has stopped following its neighbours",
  decided = "was excluded by a person"
)

spells_block <- function(fit) {
  spells <- fit$excluded
  if (nrow(spells) == 0L) {
    return(NULL)
  }
  c(
    html_legend("The fit treats the values of these spells as missing."),
    html_table(c(where_columns(fit, spells), list(
      From = time_cells(fit, spells$time), To = time_cells(fit, spells$end),
      Values = rounded_cells(spells$n, 0L),
      Reason = paste0(spells$reason, ": it ", spell_legends[spells$reason])
    )))
  )
}

# `segments` has a sample's rows of as_seg().
segments_block <- function(fit, segments) {
  if (NROW(segments) == 0L) {
    return(NULL)
  }
  # The error of a segment's mean is about the noise over the root of its count.
  se <- series_spread(fit)[segments$ID] / sqrt(segments$num.mark)
  if (any(fit$model$ratio)) se <- se * segments$seg.mean
  segments$series <- segments$ID
  c(
    html_legend(
      "A segment is a run of probes at one level. Its mean leaves out outliers."
    ),
    html_table(c(
      where_columns(fit, segments),
      list(
        Start = time_cells(fit, segments$loc.start),
        End = time_cells(fit, segments$loc.end),
        Probes = rounded_cells(segments$num.mark, 0L)
      ),
      headed(with_data_unit("Mean", fit), rounded_cells(
        segments$seg.mean, estimate_decimals(segments$seg.mean, se)
      ))
    ))
  )
}
