# Draws the README's picture. Run it from the package's root after a change to
# the estimator or to the plots.
library(FASeg)
fit <- faseg(log(Seatbelts[, c("drivers", "front", "rear")]))
png("man/figures/README-example.png", width = 840, height = 480, res = 120)
plot(fit, main = "Road casualties in Great Britain (log scale, season removed)")
invisible(dev.off())
