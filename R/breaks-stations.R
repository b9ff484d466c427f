station_breaks <- function(fit) {
  table <- fit$breaks
  series <- series_stations(fit)
  own <- series[match(table$series, series$series), ]
  lead <- leading_breaks(fit, own$station)
  rows <- unique(lead)
  rows <- rows[order(
    match(own$station[rows], series$station), break_rows(fit)[rows]
  )]
  components <- unique(series$component)
  if (any(components %in% velocity_components)) {
    components <- union(velocity_components, components)
  }
  by_component <- function(column, suffix) {
    columns <- lapply(components, function(component) {
      chosen <- own$component %in% component
      table[[column]][chosen][match(rows, lead[chosen])]
    })
    stats::setNames(
      columns, ifelse(is.na(components), column, paste0(components, suffix))
    )
  }
  in_any <- function(flags) rows %in% lead[flags %in% TRUE]
  leading <- function(columns) {
    lapply(table[intersect(columns, names(table))], `[`, rows)
  }
  columns <- c(
    list(station = own$station[rows]),
    leading(c("time", "lower", "upper", "probability")),
    list(known = in_any(table$known)),
    by_component("shift", ""), by_component("se", "_se"),
    leading(c(if (all(is.na(components))) "factor", "chrom")),
    if (!is.null(table[["decided"]])) list(decided = in_any(table$decided))
  )
  list2DF(stats::setNames(columns, make.unique(names(columns))))
}

# For each break, the one that dates it for its station: the earliest, and of
# those the likeliest. A component in a gap on that date sees the break later.
leading_breaks <- function(fit, station) {
  breaks <- fit$breaks
  rows <- break_rows(fit)
  station <- match(station, station)
  lead <- latest <- rep(NA_integer_, length(rows))
  for (i in order(rows, -breaks$probability)) {
    is_same <- breaks$index[[i]] < rows[latest[[station[[i]]]]]
    if (!isTRUE(is_same)) latest[[station[[i]]]] <- i
    lead[[i]] <- latest[[station[[i]]]]
  }
  lead
}

# Each series' `station` and `component`. One that is its own station has none.
series_stations <- function(fit) {
  labels <- series_names(fit)
  station <- fit$data$groups
  axes <- named_axes(labels)
  if (is.null(station)) {
    # Among other names, a lone "Cape N" is a place and not a direction.
    joined <- !is.na(axes$component) & (!anyNA(axes$component) |
      axes$station %in% axes$station[duplicated(axes$station)])
    station <- ifelse(joined, axes$station, labels)
    component <- ifelse(joined, axes$component, NA_character_)
  } else {
    component <- ifelse(
      (axes$station == station) %in% TRUE, axes$component,
      substring(labels, nchar(station) + 2L)
    )
  }
  data.frame(series = labels, station = station, component = component)
}

# What velocities() reads in each name, or NA.
named_axes <- function(labels) {
  axes <- tryCatch(
    suppressMessages(station_components(labels)),
    faseg_error = function(condition) NULL
  )
  rows <- match(labels, axes$series)
  list(
    station = as.character(axes$station)[rows],
    component = as.character(axes$component)[rows]
  )
}
