# Writes the simulated data of the jobs in this folder, and in NAME.txt what R's
# nls, lm and svd give for NAME.yaml. Run it here: Rscript reference.R
set.seed(1)
noisy <- function(mean, sd) round(mean + rnorm(length(mean), sd = sd), 4)
save <- function(table, name) write.csv(table, name, row.names = FALSE, quote = FALSE)
keyed <- function(values, keys) setNames(as.numeric(values), keys)
expect <- function(name, ...) {
  values <- c(...)
  writeLines(sprintf("%s %.10g", names(values), values), paste0(name, ".txt"))
}

# Complex steps give derivatives to full precision.
slopes <- function(f, p) sapply(seq_along(p), function(j) Im(f(p + 1e-30i * (seq_along(p) == j))) / 1e-30)

# fit returns the expected values by key. Each of derived is a function of the parameters.
fit <- function(f, y, start, w = rep(1, length(y)), known = FALSE, derived = list(), logs = NULL, rows = TRUE) {
  named <- function(p) f(setNames(p, names(start)))
  model <- function(p) structure(Re(named(p)), gradient = slopes(named, p))
  m <- nls(y ~ model(p), start = list(p = unname(start)), weights = w, control = list(tol = 2e-8, maxiter = 500))
  p <- setNames(coef(m), names(start))
  V <- if (known) summary(m)$cov.unscaled else vcov(m)
  dof <- if (known) Inf else df.residual(m)
  quantity <- function(name, value, se) keyed(c(value, se, value + c(-1, 1) * qt(0.975, dof) * se), paste0(name, c("", ".stderr", ".lower", ".upper")))
  out <- c(observations = nobs(m), dof = df.residual(m), rss = deviance(m), sigma = sigma(m))
  for (j in seq_along(p)) {
    name <- names(p)[j]
    one <- quantity(name, p[j], sqrt(V[j, j]))
    if (name %in% logs) one[3:4] <- p[j] * exp(c(-1, 1) * qt(0.975, dof) * one[2] / p[j])
    out <- c(out, one)
    if (grepl("[", name, fixed = TRUE)) next
    out[paste0(name, c(".t", ".p"))] <- c(p[j] / one[2], 2 * pt(-abs(p[j] / one[2]), dof))
    for (i in seq_len(j - 1)) if (!grepl("[", names(p)[i], fixed = TRUE)) out[paste0(names(p)[i], "~", name)] <- cov2cor(V)[i, j]
  }
  for (name in names(derived)) {
    g <- slopes(derived[[name]], p)
    out <- c(out, quantity(name, derived[[name]](p), sqrt(sum(g * V %*% g))))
  }
  r <- y - Re(named(p))
  linear <- lm(r ~ 0 + slopes(named, p), weights = w)
  if (known) {
    l <- sum(dnorm(r, sd = 1 / sqrt(w), log = TRUE))
    out <- c(out, log_likelihood = l, aic = 2 * length(p) - 2 * l, bic = log(length(y)) * length(p) - 2 * l,
             chi2 = deviance(m), chi2_p = pchisq(deviance(m), df.residual(m), lower.tail = FALSE))
  } else {
    out <- c(out, log_likelihood = logLik(m), aic = AIC(m), bic = BIC(m))
  }
  if (rows) {
    at <- c(1, 2, length(y) %/% 2, length(y))
    studentised <- if (known) rstandard(linear, sd = 1) else rstudent(linear)
    out <- c(out, keyed((y - r)[at], paste0("fit.", at)), keyed(r[at], paste0("residual.", at)),
             keyed(hatvalues(linear)[at], paste0("leverage.", at)), keyed(studentised[at], paste0("studentised.", at)))
  }
  out
}
at <- function(p, name, level) p[paste0(name, "[", level, "]")]
per <- function(name, levels, start) keyed(rep(start, length(levels)), paste0(name, "[", levels, "]"))

t <- seq(0, 7.5, by = 0.5)
s <- round(0.02 + 0.005 * t, 4)
y <- noisy(0.03 + 2 * exp(-0.7 * t), s)
save(data.frame(t, y, s), "decay.csv")
decay <- function(p) p["c"] + p["a"] * exp(-p["k"] * t)
start <- c(c = 0, a = 2, k = 1)
plain <- fit(decay, y, start, derived = list(half_life = function(p) log(2) / p["k"], area = function(p) p["a"] / p["k"], ratio = function(p) p["a"] / log(2)))
expect("plain", plain, r_squared = 1 - plain[["rss"]] / sum((y - mean(y))^2))
expect("sigma", fit(decay, y, start, 1 / s^2, known = TRUE, logs = "k", derived = list(tau = function(p) 1 / p["k"])))
expect("bound", fit(function(p) decay(c(p, c = 0.1)), y, start[-1], derived = list(top = function(p) p["a"] + 0.1)), c = 0.1, c.stderr = NaN)

rates <- expand.grid(conc = c(0.02, 0.06, 0.11, 0.22, 0.56, 1.1, 2.5, 9), state = c("untreated", "treated"))
rates$rate <- noisy(ifelse(rates$state == "treated", 210, 160) * rates$conc / (0.06 + rates$conc), 5)
rates$n <- c(3, 1, 0, 2, 4, 1, 2, 2, 1, 2, 3, 1, 1, 5, 2, 1)
rates$rate[12] <- NA
save(rates, "rates.csv")
with(subset(rates, conc < 5 & n > 0 & !is.na(rate)), expect("weights", fit(
  function(p) at(p, "Vm", state) * conc / (p["K"] + conc), rate, c(per("Vm", levels(state), 200), K = 0.1), n,
  derived = list(`slope[treated]` = function(p) p["Vm[treated]"] / p["K"], average = function(p) mean(p[1:2])))))

times <- seq(0, 11) / 2
wls <- c(400, 450, 500, 550, 600, 650)
psi <- noisy(outer(exp(-1.5 * times), wls / 400) + outer(exp(-0.2 * times), cos(wls / 90)), 0.01)
psi[3, 2] <- psi[7, 5] <- NA
write.table(cbind(times, psi), "matrix.csv", sep = ",", quote = FALSE, row.names = FALSE, col.names = c("t", wls))
cells <- transform(expand.grid(t = times, wl = wls), psi = c(psi))
cells$w <- with(cells, ifelse(is.na(psi) | t > 5 & wl < 500, 0, wl / 500 / (1 + t)))
bands <- function(p, t, wl) at(p, "a", wl) * exp(-p["k1"] * t) + at(p, "b", wl) * exp(-p["k2"] * t)
global <- with(subset(cells, w > 0), fit(function(p) bands(p, t, wl), psi, c(per("a", wls, 1), per("b", wls, 0.5), k1 = 1.4, k2 = 0.25), w, rows = FALSE,
  derived = list(total = function(p) sum(p[1:6]), `share[450]` = function(p) p[2] / sum(p[1:6]), centre = function(p) sum(wls * p[1:6]) / sum(p[1:6]))))
leading <- function(x, name) keyed(svd(matrix(ifelse(cells$w > 0, sqrt(cells$w) * x, 0), length(times)))$d[1:3], paste0(name, 1:3))
expect("matrix", global, leading(cells$psi, "singular.data."), leading(cells$psi - bands(global, cells$t, cells$wl), "singular.residual."))

cold <- expand.grid(t = 0:5, dose = c(1, 2))
warm <- expand.grid(t = 0:4, dose = c(2, 4))
cold$y <- noisy(cold$dose * exp(-0.3 * cold$t), 0.02)
warm$gone <- noisy(0.1 + warm$dose * (1 - exp(-0.6 * warm$t)), 0.04)
warm$left <- noisy(warm$dose * exp(-0.6 * warm$t), 0.03)
save(cold, "cold.csv")
save(warm, "warm.csv")
expect("datasets", fit(function(p) c(
  at(p, "a", cold$dose) * exp(-p["k"] * cold$t),
  p["c"] + at(p, "a", warm$dose) * (1 - exp(-p["k"] * p["q"] * warm$t)),
  at(p, "a", warm$dose) * exp(-p["k"] * p["q"] * warm$t)),
  c(cold$y, warm$gone, warm$left), c(per("a", c(1, 2, 4), 2), k = 0.3, q = 2, c = 0), 1 / rep(c(0.02, 0.04, 0.03), c(12, 10, 10))^2, known = TRUE))
