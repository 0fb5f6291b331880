# Ordinary kriging with 32 neighbours and a fitted variogram: TABLE WEST SOUTH EAST NORTH CELL
suppressMessages(library(gstat))
arguments <- commandArgs(trailingOnly = TRUE)
limits <- as.numeric(arguments[2:5])
cell <- as.numeric(arguments[6])

# Repeats make gstat's matrices singular.
stations <- aggregate(bouguer ~ x + y, read.csv(arguments[1]), mean)
cells <- expand.grid(
  x = seq(limits[1] + cell / 2, limits[3], cell),
  y = seq(limits[2] + cell / 2, limits[4], cell)
)
model <- fit.variogram(variogram(bouguer ~ 1, ~ x + y, stations, cutoff = 1e5), vgm("Exp"))
kriged <- krige(bouguer ~ 1, ~ x + y, stations, cells, model, nmax = 32, debug.level = 0)
writeBin(c(kriged$var1.pred, sqrt(kriged$var1.var)), "gstat.bin", size = 4)
