# minpack.lm over deSolve, with the rates and their Jacobian compiled.
#
# usage: Rscript odes_desolve.R STEM    fits once for each line of standard input; see `odes` for the lines

library(deSolve)
library(minpack.lm)

stem <- commandArgs(TRUE)[1]
dyn.load(paste0(stem, .Platform$dynlib.ext))
table <- unname(as.matrix(read.csv(paste0(stem, ".csv"))))
setup <- unname(as.matrix(read.table(paste0(stem, ".setup"))))
times <- c(0, table[, 1])
observed <- c(table[, -1])
start <- setup[1, -(1:3)]
gains <- rep(setup[-1, 1], each = nrow(table))
peaks <- setup[-1, 2]
fixed <- setup[-1, 3]
chosen <- setup[-1, -(1:3)]
n <- nrow(chosen)
m <- ncol(chosen)
cpu <- function() sum(proc.time()[1:2])

fit <- function(method, rtol, ftol, step, deadline) {
  exact <- step == 0
  options <- list(
    times = times, func = if (exact) "extended" else "rates", dllname = basename(stem), initfunc = "init",
    rtol = rtol, atol = rtol * if (exact) c(outer(peaks, c(1, 1 / abs(start)))) else peaks, hmax = max(times)
  )
  jacobian <- if (exact) {
    list(jacfunc = "band", jactype = "bandusr", bandup = n - 1, banddown = n - 1)
  } else {
    list(jacfunc = "jacobian", jactype = "fullusr")
  }
  options <- c(options, switch(method, adams = list(mf = 10), ode45 = , rk78dp = list(method = method, hini = times[2]), jacobian))
  integrate <- switch(method, adams = lsode, ode45 = , rk78dp = rk, get(method))
  at <- solution <- NULL
  solve_at <- function(theta) {
    if (!identical(theta, at)) {
      if (cpu() > deadline) stop("too slow")
      y <- c(fixed + chosen %*% theta, if (exact) chosen)
      solution <<- gains * do.call(integrate, c(list(y = y, parms = theta), options))[-1, -1]
      dim(solution) <<- c(length(observed), if (exact) 1 + m else 1)
      at <<- theta + 0 # a copy, since nls.lm writes into theta
    }
    solution
  }
  found <- nls.lm(start,
    fn = function(theta) solve_at(theta)[, 1] - observed, jac = if (exact) function(theta) solve_at(theta)[, -1],
    control = list(ftol = ftol, epsfcn = step^2)
  )
  c(found$par, sqrt(diag(chol2inv(chol(found$hessian))) * found$deviance / (length(observed) - m)))
}

input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  words <- strsplit(line, " ")[[1]]
  x <- as.numeric(words[-1])
  used <- cpu()
  began <- Sys.time()
  result <- tryCatch(fit(words[1], x[1], x[2], x[3], used + x[4]), error = function(e) NULL)
  cat("\nresult", sprintf("%.17g", c(as.numeric(Sys.time()) - as.numeric(began), cpu() - used, result)), "\n")
  flush(stdout())
}
