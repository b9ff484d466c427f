log_entry <- function(number, ...) {
  fields <- c(...)
  numbers <- c(number, character(length(fields) - 1L))
  c(sprintf("%-5s%-25s: %s", numbers, names(fields), fields), "")
}

log_receiver <- function(number, installed, type = "MAKE ONE", serial = "101",
                         firmware = "1.0", removed = "(CCYY-MM-DDThh:mmZ)") {
  log_entry(
    number,
    "Receiver Type" = type, "Serial Number" = serial,
    "Firmware Version" = firmware, "Date Installed" = installed,
    "Date Removed" = removed
  )
}

log_antenna <- function(number, installed, type = "RING1           NONE",
                        serial = "7", up = "0.0500", radome = "") {
  log_entry(
    number,
    "Antenna Type" = type, "Serial Number" = serial,
    "Marker->ARP Up Ecc. (m)" = up, "Antenna Radome Type" = radome,
    "Date Installed" = installed
  )
}

site_log <- function(receivers = NULL, antennas = NULL, episodes = NULL,
                     id = c("Four Character ID" = "demo")) {
  template <- "(CCYY-MM-DDThh:mmZ)"
  c(
    "1.   Site Identification of the GNSS Monument",
    log_entry("", id, "Date Installed" = "1995-05-05"),
    "3.   GNSS Receiver Information", receivers,
    log_receiver("3.x", template, "(A20, from the table)", "(A20)", "(A11)"),
    "4.   GNSS Antenna Information", log_antenna("4.1", "2000-01-01"), antennas,
    log_antenna("4.x", template, "(A20)", "(A*)", "(F8.4)", "(A4)"),
    "6.   Frequency Standard", log_entry("6.1", "Standard Type" = "INTERNAL"),
    "10.  Local Episodic Effects", episodes,
    log_entry("10.x", Date = "(CCYY-MM-DD/CCYY-MM-DD)", Event = "(TREES/etc)"),
    "13.  More Information", "     Antenna Type : RING9"
  )
}

info_layout <- paste(
  "%-5s", "%-16s", "%-17s", "%-17s", "%-7s", "%-5s", "%-20s", "%-20s", "%-20s",
  "%-15s", "%-5s", "%s",
  sep = "  "
)

info_header <- sprintf(
  info_layout, "*SITE", "Station Name", "Session Start", "Session Stop",
  "Ant Ht", "HtCod", "Receiver Type", "Vers", "Receiver SN", "Antenna Type",
  "Dome", "Antenna SN"
)

info_session <- function(day, site = "DEMO", name = "Demo Hill", up = "0.0500",
                         code = "DHARP", receiver = "MAKE ONE", firmware = "1",
                         dome = "NONE", serial = "SN 7") {
  sprintf(
    info_layout, paste0(" ", site), name, paste(day, " 0  0  0"),
    "9999 999  0  0  0", up, code, receiver, firmware, "101", "RING1", dome,
    serial
  )
}

sinex_list <- function(...) {
  c("+SOLUTION/DISCONTINUITY", paste0(" ", c(...)), "-SOLUTION/DISCONTINUITY")
}

dated <- function(events) paste(events$time, events$event)

test_that("a site log gives what changed, however it was saved", {
  log <- site_log(
    c(
      log_receiver("3.1", "2000-01-01T00:00Z"),
      log_receiver("3.2", "2001-03-04T10:00Z", firmware = "1.1"),
      log_receiver("3.3", "2002-01-01", serial = "102", firmware = "2"),
      log_receiver("3.4", "2003-01-01", "MAKE TWO", "9", "3"),
      log_receiver("3.5", "2004-01-01", "Make  Two", "009", "")
    ),
    c(
      log_antenna("4.2", "2003-01-01", "RING2", "8", "0.05 m", "NONE"),
      log_antenna("4.3", "2005-01-01", "RING2           SCIS", "8"),
      log_antenna("4.4", "2006-01-01", "RING2", "9", "0,06", "SCIS")
    ),
    c(
      log_entry("10.1", Date = "2007-01-01/2007-02-01", Event = "TREES", "CUT"),
      log_entry("10.2", Date = "2008-01-01/2008-01-01", Event = "Quake Mw 6.1")
    )
  )
  expected <- data.frame(
    station = "DEMO",
    time = as.Date(c(
      "2001-03-04", paste0(2002:2007, "-01-01"), "2007-02-01", "2008-01-01"
    )),
    kind = rep(c("equipment", "offset", "earthquake"), c(6L, 2L, 1L)),
    event = c(
      "firmware", "receiver serial number", "antenna type, receiver type",
      "receiver other", "radome", "antenna serial number, antenna height",
      "TREES CUT", "end of TREES CUT", "Quake Mw 6.1"
    ),
    magnitude = c(rep(NA, 8L), 6.1), distance = NA_real_, threshold = NA_real_
  )
  read <- function(...) expect_silent(read_gnss_events(saved_text(...)))
  expect_identical(read(log), expected)
  expect_identical(read(log, end = "\r\n", open = gzfile), expected)
  expect_identical(read(c("Montr\xe9al", gsub("  +", "\t", log))), expected)
  nine <- sub("Four(.*)demo", "Nine\\1DEMO00XYZ", log)
  expect_identical(read(nine), expected)
  both <- read(c(log, sub("demo", "next", log)))
  expect_identical(both$station, rep(c("DEMO", "NEXT"), each = 9L))
  expect_refusal(
    read_gnss_events(saved_text(sub("demo", "(A4)", log))), "line 2: .*ID"
  )
})

test_that("a site log's dates are read as people write them, or named", {
  read <- function(installed, removed = "", number = "3.2") {
    dated(read_gnss_events(saved_text(site_log(c(
      log_receiver("3.1", "2000-01-01", removed = removed),
      log_receiver(number, installed, firmware = "2"),
      log_receiver("3.3", "2005-01-01", firmware = "3")
    )))))
  }
  expected <- c("2001-03-04 firmware", "2005-01-01 firmware")
  for (date in c(
    "2001-03-04Thh:mmZ", "(2001-03-04)", "2001/3/4", "20010304", "04-MAR-2001",
    "4 March 2001 10:00 UT"
  )) {
    expect_identical(read(date), expected)
  }
  expect_identical(read("2001-03-04", number = "3.x"), expected)
  for (date in c("", "(CCYY-MM-DDThh:mmZ)", "03/04/2001", "2001-02-30")) {
    expect_identical(read(date, removed = "2001-03-04T09:00Z"), expected)
    expect_warning(left <- read(date), "line 12: .*dated")
    expect_identical(left, expected[2L])
  }
  expect_warning(read("2011-03-04"), "line 18: .*before")
})

test_that("a site log that is cut off or has no change says so", {
  read <- function(...) read_gnss_events(saved_text(...))
  expect_warning(none <- read(site_log()), "no events")
  expect_identical(none, suppressWarnings(read(character())))
  changes <- c(log_receiver("3.1", ""), log_receiver("3.2", "2001-03-04", "B"))
  expect_warning(read(site_log(changes)[1:16]), "ends early")
  undated <- log_entry("10.1", Date = "spring", Event = "TREES")
  expect_warning(read(site_log(changes, NULL, undated)), "episodic effect")
})

test_that("a SINEX list gives each step of position, with its cause", {
  list <- sinex_list(
    "demo  A    1 P 00:000:00000 99:365:43200 P - Antenna change",
    "demo  A    2 P 99:365:43200 04:060:86370 P - EQ M7.2 - near Receiver Bay",
    "demo  A    3 P 04:061:00000 10:001:00000 P - unknown",
    "demo  A    4 P 10:011:00000 15:001:00000 P -",
    "demo  A    1 P 00:000:00000 02:001:00000 V - non-linearity",
    "demo  A    2 P 02:001:00000 00:000:00000 V -",
    "LATE  A    2 P 12:001:00000 00:000:00000 P -",
    "NONE  A    1 P 98:001:00000 00:000:00000 P -"
  )
  expected <- data.frame(
    station = c(rep("DEMO", 4L), "LATE"),
    time = as.Date(c(
      "1999-12-31", "2004-03-01", "2010-01-01", "2010-01-11", "2012-01-01"
    )),
    kind = c("equipment", "earthquake", rep("offset", 3L)),
    event = c(
      "Antenna change", "EQ M7.2 - near Receiver Bay", "unknown", NA, NA
    ),
    magnitude = c(NA, 7.2, NA, NA, NA), distance = NA_real_,
    threshold = NA_real_
  )
  read <- function(...) read_gnss_events(saved_text(...))
  expect_identical(read(list), expected)
  whole <- c("%=SNX 2.02", "+SITE/ID", " DEMO  A", "-SITE/ID", list, "%ENDSNX")
  expect_identical(read(append(whole, "* note", 6L), end = "\r\n"), expected)
  long <- gsub(" 99:", " 1999:", gsub(" ([01].:)", " 20\\1", list))
  expect_identical(read(gsub(" 2000:000", " 0000:000", long)), expected)
  expect_identical(read(c(list, gsub(" +", "\t", list))), expected)
  expect_warning(read(list[c(1L, 10L)]), "no events")
  expect_refusal(read(list[-10L]), "line 9: .*ends before")
  expect_refusal(read(sub("99:365", "99:366", list)), "line 3: 99:366")
  expect_refusal(read(sub("10:011:00000", "2010-01-11", list)), "line 5: ")
  expect_refusal(read(whole[1:4]), "SOLUTION/DISCONTINUITY")
})

test_that("station.info gives the sessions in which something changed", {
  sessions <- c(
    info_session("2003 001", "demo", firmware = "2", dome = "SCIS"),
    info_session("2000 001"),
    info_session("2001 001", up = "0.05", code = "DHPAB", dome = "-----"),
    info_session("2001 100", name = "Hill", firmware = "-----"),
    info_session("2002 060", firmware = "2", serial = "SN 7  ! updated"),
    info_session("2000 001", "NEXT", receiver = "MAKE TWO"),
    info_session("2004 366", "NEXT", up = "1.0000", serial = "SN 8")
  )
  read <- function(...) read_gnss_events(saved_text(...))
  comment <- sub(" ", "#", info_session("2001 200", up = "9"))
  events <- expect_silent(read(c("* Note", info_header, comment, sessions)))
  expect_identical(events$station, c("DEMO", "DEMO", "NEXT"))
  expect_identical(dated(events), c(
    "2002-03-01 firmware", "2003-01-01 radome",
    "2004-12-31 antenna serial number, antenna height, receiver type"
  ))
  info <- c(info_header, sessions)
  expect_identical(read(gsub("  +", "\t", info), end = "\r\n"), events)
  slipped <- sub("Demo Hill", "Demo Hill \xc3\xa9\xc3\xa9", info[2L],
    useBytes = TRUE
  )
  expect_identical(read(replace(info, 2L, slipped)), events)

  joined <- read(c(
    info, "*SITE  Session Start      RcvCod  AntCod",
    " LAST     0   0  0  0  0  MAKE_1  RING_1",
    " LAST  2001  32 12  0  0  MAKE_1  RING_2"
  ))
  expect_identical(dated(joined)[3L], "2001-02-01 antenna type")
  expect_warning(left <- read(sub("2004 366", "2005 366", info)), "line 8: ")
  expect_identical(left, events[1:2, ])
  cut <- paste(c(info[-8L], substr(info[8L], 1L, 90L)), collapse = "\n")
  expect_warning(read(cut, end = ""), "line 8: ")
  expect_refusal(read(c(info_header, " DEMO 2001-03-04")), "line 2: no session")
  expect_warning(read(info_header), "no events")
})

test_that("logs of all kinds are read from one folder, and serve as `known`", {
  log <- site_log(NULL, log_antenna("4.2", "2020-04-10", "RING2"))
  folder <- dirname(saved_text(log, "a"))
  saved_text(log, "b", folder)
  saved_text(c(info_header, info_session("2000 001", "NEXT")), "c", folder)
  saved_text(
    sinex_list("LAST  A    1 P 00:000:00000 20:050:00000 P - EQ"), "d", folder
  )
  saved_text("STEP  12OCT25  1  Antenna_Type_Changed", "e", folder)
  saved_text("Notes", "README", folder)
  expect_message(events <- read_gnss_events(folder), "Skipped.*README")
  expect_identical(events$station, c("DEMO", "LAST", "STEP"))
  for (path in file.path(folder, c("a", "c", "d"))) {
    expect_refusal(read_gnss(path), "holds events.*read_gnss_events")
  }
  withr::local_seed(1)
  x <- data.frame(
    time = as.Date("2020-01-01") + 0:199,
    DEMO = stats::rnorm(200L) + rep(c(0, 8), each = 100L)
  )
  expect_identical(faseg(x, known = events)$events$moved, TRUE)
})
