# The names of the genes, above a close view of a genome.

# With more genes than this in view, none is named.
most_named_genes <- 60L
# What CNVkit and BED files write for a bin that is in no gene.
no_gene_names <- c("", "-", ".", "CGH", "Antitarget", "Background")

# `panel`, with a bar and a name for each gene in view, in a strip added on top.
# Where names would overlap, the gene with the largest `interest`, which has a
# value for each probe, keeps its own.
with_genes <- function(panel, fit, view, interest) {
  time <- view$time
  genes <- if (is_genome_fit(fit) && is.null(time$borders)) probe_genes(fit)
  rows <- which(time$shown & !is.na(genes))
  rows <- split(rows, genes[rows])
  if (!length(rows) %in% seq_len(most_named_genes)) {
    return(panel)
  }
  across <- function(values, fun) {
    vapply(rows, function(own) fun(values[own]), 0)
  }
  from <- across(time$start, min)
  to <- across(time$end, max)
  # A letter takes about a seventieth of the axis.
  room <- (nchar(names(rows)) + 1) / 140 * diff(as.double(time$limits))
  x <- clamp((from + to) / 2, list(
    time$limits[[1L]] + room / 2, time$limits[[2L]] - room / 2
  ))
  is_named <- logical(length(rows))
  for (k in order(-across(abs(interest), mean), -lengths(rows))) {
    is_named[[k]] <- all((abs(x - x[[k]]) >= room + room[[k]])[is_named])
  }
  top <- panel$limits[[2L]] + c(0.05, 0.07, 0.2) * diff(panel$limits)
  if (!is.null(view$y)) top <- top - 0.2 * diff(panel$limits)
  panel$limits[[2L]] <- top[[3L]]
  panel$layers$genes <- boxes_layer(
    from, top[[1L]], to, top[[2L]], c("faint", "ink")[1L + is_named]
  )
  panel$layers$gene_names <- text_layer(
    x[is_named], top[[2L]], names(rows)[is_named], "ink", c(0.5, -0.3)
  )
  panel
}

# The gene of each probe, or NA. NULL if the table had no column of genes. Of a
# list such as "CDKN2A,CDKN2B-AS1", the first is taken.
probe_genes <- function(fit) {
  shape <- fit$data$shape
  keys <- column_keys(c(names(shape$columns), ""))
  column <- stats::na.omit(match(c("gene", "genes", "symbol"), keys))
  names <- if (length(column) > 0L) shape$columns[[column[[1L]]]]
  if (!is_text(names)) {
    return(NULL)
  }
  rows <- input_rows(shape, row(fit$data$values))[, 1L]
  genes <- as.character(names)[match(seq_along(fit$data$time), rows)]
  genes <- sub("[,;].*", "", trim_text(genes))
  replace(genes, genes %in% no_gene_names, NA)
}
