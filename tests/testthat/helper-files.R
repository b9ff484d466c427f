# Random positions in mm, over a leap day and a change of century.
draw_positions <- function(count = 12L) {
  mm <- function(low, high) round(stats::runif(count, low, high), 1L)
  data.frame(
    time = as.Date("1999-12-20") + sort(sample(0:90, count)),
    east = mm(-1500, 1500), north = mm(-1500, 1500), up = mm(-50, 50),
    sigma_east = mm(1, 2), sigma_north = mm(2, 3), sigma_up = mm(4, 9)
  )
}

positions_table <- function(p) {
  data.frame(
    station = "TEST", component = rep(c("east", "north", "up"), each = nrow(p)),
    time = p$time, value = c(p$east, p$north, p$up),
    sigma = c(p$sigma_east, p$sigma_north, p$sigma_up)
  )
}

# The lines of station TEST's file in each format.
gnss_lines <- function(p) {
  date <- as.POSIXlt(p$time)
  year <- date$year + 1900L
  mjd <- as.integer(p$time - as.Date("1858-11-17"))
  decimal <- sprintf("%.4f", year + (date$yday + 0.5) / (365 + (year == 2000)))
  join <- function(columns, scale = 1000, sep = " ") {
    cells <- lapply(p[columns] / scale, sprintf, fmt = "%.6f")
    do.call(paste, c(cells, sep = sep))
  }
  enu <- c("east", "north", "up")
  neu <- c("north", "east", "up")
  sigmas <- function(order) paste0("sigma_", order)
  parts <- function(mm) {
    sprintf("%d %.6f", trunc(mm / 1000), mm / 1000 - trunc(mm / 1000))
  }
  ngl <- sprintf(
    "TEST %02d%s%02d %s %d 1042 3", year %% 100L,
    toupper(month.abb[date$mon + 1L]), date$mday, decimal, mjd
  )
  correlations <- "0.100 -0.200 0.300"
  list(
    tenv = paste(ngl, join(enu), "0.0", join(sigmas(enu)), correlations),
    tenv3 = c("site YYMMMDD yyyy.yyyy __MJD week d reflon _e0(m)", paste(
      ngl, "12.5", parts(p$east), parts(p$north), parts(p$up), "0.0",
      join(sigmas(enu)), correlations, "45.5 -347.5 81.700"
    )),
    series = paste(
      decimal, join(c(enu, sigmas(enu))), correlations, "0.00", year,
      date$mon + 1L, date$mday, "11 57 30"
    ),
    pos = c(
      "PBO Station Position Time Series. Reference Frame : IGS14",
      "Format Version: 1.1.0", "4-character ID: TEST",
      paste(
        format(p$time, " %Y%m%d 120000"), mjd + 0.5, "1.0 2.0 3.0 0.1 0.1 0.1",
        correlations, "45.5 12.5 81.7", join(c(neu, sigmas(neu))), correlations,
        "final"
      )
    ),
    csv = c(
      "PBO Station Position Time Series.", "4-character ID, TEST",
      paste(
        "Reference position, 45.5 North Latitude, 12.5 East Longitude,",
        "81.7 meters elevation"
      ),
      "Date, North (mm), East (mm), Vertical (mm), N, E, V, Quality,",
      paste0(p$time, ",", join(c(neu, sigmas(neu)), 1, ", "), ", final,")
    ),
    neu = c(
      "# Reference position: N45 30 00.0 E12 30 00.0 81.7 Datum: WGS84",
      "# Dec Yr  Yr DayOfYr   N   E   U   N sig   E sig   U sig (mm)",
      paste(decimal, year, date$yday, join(c(neu, sigmas(neu)), 1))
    ),
    old.neu = c(
      "#  slope 1: 0.0105 +/- 0.0002 m/yr",
      paste(decimal, year, date$yday + 1L, join(c(neu, sigmas(neu))))
    )
  )
}

saved_text <- function(lines, name = "test.txt", folder = tempfile(),
                       end = "\n", open = file) {
  dir.create(folder, showWarnings = FALSE)
  connection <- open(file.path(folder, name), "wb")
  on.exit(close(connection))
  writeLines(lines, connection, sep = end, useBytes = TRUE)
  file.path(folder, name)
}

expect_positions <- function(table, p) {
  attributes(table)[c("coordinates", "unit")] <- NULL
  testthat::expect_equal(table, positions_table(p))
}

two_stations <- c(
  "2.5 39.5 3 S1 \"Port d'Alc\u00fadia\"", "-3 40.25 NA 'S10' High valley"
)

write_climatol <- function(values, stem = "Temp_2001-2002",
                           stations = two_stations) {
  list <- saved_text(enc2utf8(stations), paste0(stem, ".est"))
  rows <- split(values, (seq_along(values) - 1L) %/% 7L)
  lines <- vapply(rows, paste, "", collapse = " ")
  saved_text(lines, paste0(stem, ".dat"), dirname(list))
}
