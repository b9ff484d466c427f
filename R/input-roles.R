# The roles that a column's header suggests: time, label, value, error and so
# on. Headers are compared as keys (see column_keys()). To recognise another
# spelling, add it to `time_names` or column_roles().

# The keys of a time column, in order of preference. Each value is the coding
# that this header implies for plain numbers (see time_coding()), or "" for
# none.
time_names <- c(
  time = "", date = "", datetime = "", timestamp = "", dates = "", times = "",
  epoch = "", mjd = "mjd", jd = "jd", decimalyear = "year", decyear = "year",
  decyr = "year", decimaldate = "year", yyyymmdd = "", yearmonth = "",
  yearmon = "", yyyymm = "", yyyymmddhh = "", messdatum = "", unixtime = "",
  position = "", pos = "", maploc = "", year = "year", years = "year",
  yr = "year", month = "month", months = "month", week = "week",
  weeks = "week", day = "day", days = "day", doy = "day", dayofyear = "day"
)

# The rule for each role. A header suggests a role if its key is one of `names`
# or matches `pattern`, or if one of its words is among `words`. The column has
# the role if its values also pass the test `holds`. `names` are in order of
# preference.
column_roles <- function() {
  role <- function(names = "", holds = function(x) TRUE, words = "",
                   pattern = "a^") {
    split <- function(x) unlist(strsplit(x, "\\s+"))
    list(
      names = split(names), holds = holds, words = split(words),
      pattern = pattern
    )
  }
  labels <- "series station site stationid siteid seriesid sensor sample
    sampleid variable name key id component channel"
  places <- "location place gauge logger device well city town country plot
    subject patient ticker symbol stn code"
  stems <- gsub("\\s+", "|", paste(labels, places))
  list(
    time = role(names(time_names)),
    clock = role("hour minute second quarter dekad pentad"),
    # These headers could also name a series, so the values must look like times
    # too.
    counter = role(
      "t hour hours quarter minute minutes seconds sec ms elapsed frame row
        start end from to location coordinate",
      counts_time,
      pattern = "^(time|date|epoch)|(time|date|stamp)$"
    ),
    # A series such as a price index rises too, so a column with one of these
    # headers is the time only if no other column is.
    rising = role("index step period depth distance km", counts_time),
    label = role(
      labels, is_label_column,
      pattern = paste0("^(", stems, ")(id|name|code|no|nr|number)$")
    ),
    # Headers such as "well" mark a label only above text. A column of numbers
    # under one may be a series itself.
    worded = role(places, function(x) is.factor(x) || is_word_column(x)),
    value = role("value values signal val measurement"),
    error = role(
      holds = is_positive,
      words = "sigma sigmas sig stderr stdev stddev unc uncert uncertainty",
      pattern = "(rand|joint)unc$|^(sd|sig)[enuxyz](m|mm)?$"
    ),
    # Headers that only may mean a standard error. The values must be positive
    # fractions, as counts of errors are a series, and SD and SE may be places.
    doubt = role(
      holds = function(x) is_positive(x) && is_fraction_column(x),
      words = "error errors err sd se sem std"
    ),
    flag = role(
      holds = is_code_column, words = "flag flags qc qa qn q quality",
      pattern = "flag$"
    ),
    identifier = role(
      "staid souid commit revision sha hash version", is_label_column,
      words = "id"
    ),
    site = role(
      "latitude lat longitude lon long elevation elev altitude alt",
      function(x) length(unique(x)) <= 10L && recurs(x)
    ),
    # If the table has another column of values, a column with one of these
    # headers is not a series, whatever it holds.
    note = role("sigma sd se stderr error uncertainty weight flag quality"),
    chromosome = role(
      "chromosome chrom chr seqnames seqname contig chromosomename chrname",
      is_label_column
    ),
    start = role(
      "start chromstart locstart startpos startposition startbp binstart
        posstart begin", holds_positions
    ),
    end = role(
      "end chromend locend endpos endposition endbp binend posend stop",
      holds_positions
    ),
    position = role("maploc position pos", holds_positions),
    # These headers mean a position only in a table that has a chromosome
    # column.
    locus = role(
      "bp kb mb location loc coordinate mapinfo basepair physicalposition
        chrposition positionmb midpoint mid", holds_positions
    ),
    ratio = role(
      "ratio",
      pattern = "(log2|log2r|logr|lrr|log2?r?ratio|log2copyratio|segmean)$"
    ),
    # Allele frequencies and read depths are a genome's values only if it has no
    # other column of values.
    alleles = role("baf", pattern = "(baf|ballelefreq(uency)?)$"),
    depth = role("score depth coverage reads count counts"),
    # A sample may have a name such as GC. Its log ratios include negative
    # fractions, which no annotation does.
    annotation = role(
      "gene genes geneid symbol clone probe probeid probename probes snp snpname
        marker name id feature strand width length size gc gccontent rmask
        spread map mappability blacklist bases use valid band cytoband arm bin
        nummark numprobes thickstart thickend itemrgb blockcount blocksizes
        blockstarts",
      function(x) !is.numeric(x) || is_positive(x) || is_whole(x)
    )
  )
}

# The numbers of the columns in `among` that have one of `roles`, in the order
# of `roles` and then of preference. `by_name` judges by the header alone, and
# skips the test of the values.
with_role <- function(table, roles, among = table$filled, by_name = FALSE) {
  found <- lapply(table$roles[roles], function(role) {
    keys <- table$keys[among]
    rank <- match(keys, role$names)
    worded <- among %in% table$words$column[table$words$word %in% role$words]
    rank[is.na(rank) & (worded | grepl(role$pattern, keys))] <- Inf
    named <- among[order(rank, na.last = NA)]
    if (by_name) named else columns_where(table, role$holds, named)
  })
  unique(as.integer(unlist(found)))
}

# The numbers of the columns in `among` whose values pass `test`.
columns_where <- function(table, test, among = table$filled) {
  among[vapply(table$columns[among], test, NA, USE.NAMES = FALSE)]
}

# The key of each header: its letters and digits, in lower case. The "X." that
# read.csv() makes of a leading space or a byte-order mark is dropped. A header
# with a unit is shortened: "time_utc" becomes "time", and "time_mjd" "mjd".
column_keys <- function(labels) {
  labels <- sub("^X[.](U[.]FEFF[.])?", "", trim_text(labels), useBytes = TRUE)
  keys <- gsub("[^A-Za-z0-9]", "", labels, perl = TRUE, useBytes = TRUE)
  keys <- tolower(keys)
  keys <- sub("^(time|date|epoch)(years?|yr|days?|mjd)$", "\\2", keys)
  sub("^(time|date|datetime|position)(utc|gmt|s|sec|bp|kb)$", "\\1", keys)
}

# Splits the headers into words. Returns the parallel vectors `word` and
# `column`. A capitalised word of one or two letters counts only if the rest of
# the header names another column, as in "Q_TX" and not in "Sioux Falls SD". A
# header with a word such as "rate" or "count" is always a measurement, so it
# gives no words.
header_words <- function(labels, keys) {
  labels <- trim_text(labels)
  spaced <- gsub("([a-z])([A-Z])", "\\1 \\2", labels, useBytes = TRUE)
  words <- strsplit(spaced, "[^A-Za-z]+", useBytes = TRUE)
  column <- rep(seq_along(words), lengths(words))
  words <- as.character(unlist(words))
  word <- tolower(words)
  doubtful <- which(grepl("^([A-Z][A-Za-z]?|q)$", words) & word != "id")
  rest <- mapply(sub, word[doubtful], "", keys[column[doubtful]], fixed = TRUE)
  measured <- word %in% c("rate", "count", "total", "ratio", "percent", "index")
  kept <- !column %in% column[measured]
  partners <- c(setdiff(keys, ""), if (any(keys %in% c("mean", "average"))) "")
  kept[doubtful] <- kept[doubtful] & rest %in% partners
  list(column = column[kept], word = word[kept])
}

# Whether each header is blank, or a name that a reader such as read.csv() makes
# up for a column without one.
is_nameless <- function(labels) {
  made_up <- "^(X|X[.][0-9]+|[.]{3}[0-9]+|Unnamed[:. ]+[0-9]+)?$"
  is.na(labels) | grepl(made_up, trim_text(labels))
}
