quiet_network <- function(...) suppressMessages(as_network(...))

test_that("errors, flags, identifiers and sites are no series", {
  withr::local_seed(1)
  x <- data.frame(date = days_from(60L), TX = rnorm(60L))
  notes <- list(
    sig_e = runif(60L), `error (mm)` = runif(60L), TX_SD = runif(60L),
    stdErr = runif(60L), sdn = runif(60L), Q_TX = rep(c(0, 9), 30L),
    sigma = format(runif(60L)), source_flag = rep(0:1, each = 30L),
    SOUID = rep(1:2, each = 30L),
    build_id = cumsum(sample(9L, 60L, TRUE)), elevation = rep(c(20.5, 35), 30L),
    commit = sprintf("%x", sample(1e9, 60L)), version = paste0("1.2.", 1:60)
  )
  for (name in names(notes)) {
    table <- cbind(x, notes[name])
    expect_message(network <- as_network(table), name, fixed = TRUE)
    expect_series(network, "TX")
    expect_match(describe_layout(network), paste0("out \"", name), fixed = TRUE)
    expect_round_trip(table)
  }
})

test_that("series with such names stay series", {
  withr::local_seed(2)
  x <- data.frame(
    year = 1984:2023, SD = runif(40L), Sioux.Falls.SD = runif(40L),
    Q = rpois(40L, 3), errors = rpois(40L, 4), error_rate = runif(40L),
    sig = rnorm(40L), air_quality = rpois(40L, 90), altitude = rnorm(40L),
    ch4 = 1645 + cumsum(runif(40L, 2, 12))
  )
  expect_series(expect_silent(as_network(x)), names(x)[-1L])
  expect_series(as_network(data.frame(year = x$year, sigma = x$SD)), "sigma")
  expect_identical(ncol(as_network(PlantGrowth)$values), 3L)
})

test_that("a genome's sample may be named like an annotation", {
  withr::local_seed(3)
  x <- data.frame(chrom = 1, pos = 1000 * 1:50, AB = rnorm(50), GC = rnorm(50))
  expect_series(expect_silent(as_network(x)), c("AB", "GC"))
  x$GC <- runif(50)
  expect_message(expect_series(as_network(x), "AB"), "\"GC\".*`value`")
  x$feature <- paste0("1:", x$pos, "-", x$pos + 999)
  expect_series(quiet_network(x), "AB")
})

test_that("a table with a column per date has a series in each row", {
  withr::local_seed(4)
  dates <- days_from(8L) + 11 * 0:7
  values <- matrix(rnorm(24L), 3L)
  wide <- data.frame(dates, `colnames<-`(t(values), c("P1", "P2", "P3")))
  for (layout in c("D%Y%m%d", "X%Y.%m.%d", "%Y-%m-%d", "date_%Y%m%d")) {
    colnames(values) <- format(dates, layout)
    x <- cbind(data.frame(pid = names(wide)[-1L], lat = 45.5), values)
    expect_message(expect_same_network(x, wide), "each row is read as a series")
    expect_round_trip(x)
    expect_warning(as_network(rbind(values, values, values)), "transposed")
  }
  colnames(values) <- 1961:1968
  by_country <- data.frame(country = letters[1:3], values)
  expect_equal(quiet_network(by_country)$time, 1961:1968)
  by_year <- data.frame(day = 1:3, values)
  expect_identical(ncol(as_network(by_year)$values), 8L)
})

test_that("a lone negative code among amounts is named", {
  withr::local_seed(5)
  rain <- round(10 * rexp(400L) * (runif(400L) < 0.3))
  expect_warning(as_network(replace(rain, 1:9, -1)), "-1 looks like.*trace")
  expect_warning(as_network(replace(runif(400L), 1:9, -1)), "-1 looks like")
  expect_silent(as_network(pmax(round(rnorm(400L, 12, 6)), -1)))
})

test_that("the parts of a table are read as the whole is", {
  withr::local_seed(6)
  x <- data.frame(
    station = rep(c("a", "b"), each = 40L), time = days_from(40L),
    value = rnorm(80L), height = rep(c(20, 35), each = 20L),
    note = rep(c("moved", NA), each = 40L)
  )
  each <- faseg_each(x, by = "station")
  for (fit in each$fits) expect_series(fit$data, "value")
  expect_equal(corrected(each), x)
})

test_that("a trusted station gets no break, and the others get its opposite", {
  withr::local_seed(7)
  y <- weather(240, 3)
  y[121:240, 1:2] <- y[121:240, 1:2] + 1.5
  x <- data.frame(year = rep(1961:1980, each = 12), month = 1:12, y)
  expect_identical(found(faseg(x, common = "signal")), "s3 120")
  fit <- faseg(structure(x, trusted = "s3"), common = "signal")
  expect_identical(breaks(fit)$series, c("s1", "s2"))
  expect_near(breaks(fit)$index, c(120, 120), 2)
  expect_near(breaks(fit)$shift, c(1.5, 1.5), 0.2)
  expect_identical(corrected(fit)$s3, x$s3)
  expect_output(print(fit), "Trusted to have no break: \"s3\"")
})

test_that("the commonest errors keep their wording", {
  read <- function(...) {
    tryCatch(
      as_network(utils::read.csv(text = c(...))),
      faseg_error = function(error) writeLines(strwrap(error$message, 72L))
    )
  }
  expect_snapshot({
    read("time;a", "1;1,5", "2;2,5")
    read("time,a", "1,\"1,5\"", "2,\"2,5\"")
    read("time,a", "1,1", "2,2", "3,oops")
    read("d,a", "03/04/2020,1", "04/04/2020,2")
    read("time,a", "1,1.5", "2,2", "2,3")
    read("time,group", "1,1", "2,1", "1,2", "2,2")
    read("time,station", "1,a", "2,a", "1,b", "2,b")
    read("time,station,t1,t2", "1,a,1,2", "2,a,2,1", "1,b,3,1", "2,b,1,2")
  })
  names <- data.frame(station = "Paris; 12e", time = 1:9, value = sin(1:9))
  expect_series(as_network(names), "Paris; 12e")
})

test_that("a header that is marked as bytes is read like an unmarked one", {
  withr::local_seed(1)
  x <- on_days(matrix(rnorm(80L), 40L))
  names(x)[[2L]] <- "Z\xfcrich"
  unmarked <- colnames(as_network(x)$values)
  Encoding(names(x)) <- "bytes"
  expect_identical(colnames(as_network(x)$values), unmarked)
})
