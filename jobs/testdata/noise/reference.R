# Writes the data, and what R makes of them to r.csv. Run in this folder: Rscript reference.R
library(nlme); library(MASS)
set.seed(1)
d <- data.frame(g = rep(1:3, each = 16), x = rep(0:15/4, 3), t = round(cumsum(runif(48, 0.3, 1.7)), 2))
ar <- function(t) drop(t(chol(0.7^abs(outer(t, t, "-")))) %*% rnorm(48))
d <- within(d, {
  w <- sample(1:4, 48, TRUE); s <- 1/sqrt(w); n <- sample(8:20, 48, TRUE); u <- round(runif(48, 0, 3), 2)
  y <- round(2 + 1.5*x + 0.5*ar(t), 3); z <- round(1 + 1.5*u + 0.6*(y - 2 - 1.5*x) + rnorm(48, 0, 0.2), 3)
  count <- rpois(48, exp(1 + 0.5*x)); size <- round(rgamma(48, 8, 8/exp(1 + 0.5*x)), 3); hits <- rbinom(48, n, plogis(x - 2))
  rest <- rbinom(48, n - hits, 0.4); last <- n - hits - rest
  wild <- round(2 + 1.5*x + 0.3*rt(48, 2), 3); gaps <- replace(y, c(3, 20, 21), NA); few <- replace(count, c(5, 40), NA)
})[sample(48), ]
rownames(d) <- NULL
write.csv(d, "d.csv", row.names = FALSE, quote = FALSE)
V <- round(outer(d$s, d$s)*exp(-abs(outer(d$t, d$t, "-"))/3), 4)
write.table(V, "v.csv", sep = ",", row.names = FALSE, col.names = FALSE)

sink("r.csv"); cat("case,key,value\n")
put <- function(case, v) cat(sprintf("%s,%s,%.10g\n", case, names(v), v), sep = "")
est <- function(b, C, names = c("a", "b")) setNames(c(b, sqrt(diag(C))), c(names, paste0(names, ".stderr")))
lik <- function(m) c(log_likelihood = c(logLik(m)), aic = AIC(m))
per <- c("a[1]", "a[2]", "a[3]", "b")
least <- function(f, p) { for (i in 1:4) p <- optim(p, f, method = "BFGS", control = list(reltol = 1e-15, maxit = 999, ndeps = rep(1e-5, length(p))))$par; p }
X <- cbind(1, d$x); U <- cbind(1, d$u)

general <- function(case, m, names = c("a", "b"), more = lik(m))
  put(case, c(est(coef(m), vcov(m), names), deviance = deviance(m), dof = df.residual(m), more))
tight <- glm.control(1e-14, 99)
general("poisson", glm(count ~ x, poisson, d, control = tight))
general("poisson identity", glm(count ~ x, poisson("identity"), d, start = c(2, 3), control = tight))
general("poisson weight", glm(count ~ x, poisson, d, w, control = tight))
general("poisson missing", glm(few ~ x, poisson, d, control = tight))
general("poisson per", glm(count ~ 0 + factor(g) + x, poisson, d, control = tight), per)
general("gamma", glm(size ~ x, Gamma("log"), d, control = tight))
general("gamma weight", glm(size ~ x, Gamma("log"), d, w, control = tight))
general("binomial", glm(cbind(hits, n - hits) ~ x, binomial, d, control = tight))
general("binomial weight", glm(cbind(hits, n - hits) ~ x, binomial, d, w, control = tight))
m <- glm(size ~ x, quasi("log", "mu"), d, w, control = tight)
general("quasi weight", m, more = c(dispersion = summary(m)$dispersion))
m <- glm(count ~ x, poisson, d, control = tight)
put("loglik", c(est(coef(m), vcov(m)), lik(m)))
# A multinomial is a Poisson model with a parameter for each row.
k <- rep(1:3, each = 48)
m <- glm(c(d$hits, d$rest, d$last) ~ 0 + cbind(k == 1, (k == 1)*d$x, k == 2) + factor(rep(1:48, 3)), poisson, control = tight)
put("multinomial", c(est(coef(m)[1:3], vcov(m)[1:3, 1:3], c("a", "b", "c")), deviance = deviance(m), dof = df.residual(m)))
p <- least(function(p) -sum(dpois(d$count, exp(X %*% p), log = TRUE), dnorm(d$z, U %*% p, d$s, log = TRUE)), c(1, 0.5))
put("poisson beside sigma", c(est(p, solve(crossprod(X*sqrt(c(exp(X %*% p)))) + crossprod(U/d$s))),
  log_likelihood = sum(dpois(d$count, exp(X %*% p), log = TRUE), dnorm(d$z, U %*% p, d$s, log = TRUE))))

serial <- function(case, f, cor, names = c("a", "b"), ...) {
  m <- gls(f, d, cor, method = "ML", na.action = na.omit, ...)
  put(case, c(est(coef(m), vcov(m), names), phi = unname(coef(m$modelStruct$corStruct, FALSE)), lik(m)))
}
serial("ar1", y ~ x, corCAR1(0.5, ~t))
serial("ar1 missing", gaps ~ x, corCAR1(0.5, ~t))
serial("ar1 within", y ~ x, corCAR1(0.5, ~t | g))
serial("ar1 per", y ~ 0 + factor(g) + x, corCAR1(0.5, ~t), per)
serial("ar1 repeats", y ~ 0 + factor(g) + x, corCAR1(0.5, ~x | g), per)
serial("ar1 weight", y ~ x, corCAR1(0.5, ~t), weights = varFixed(~I(1/w)))
whitened <- function(y, X, V, names = c("a", "b")) {
  L <- t(chol(V)); m <- lm(forwardsolve(L, y) ~ 0 + forwardsolve(L, X))
  c(est(coef(m), vcov(m), names), rss = deviance(m), log_likelihood = c(logLik(m)) - sum(log(diag(L))))
}
R <- function(phi) phi^abs(outer(d$t, d$t, "-"))
put("ar1 fixed", whitened(d$y, X, R(0.3)))
put("ar1 bounded", c(whitened(d$y, X, R(0.3)), phi = 0.3))
S <- function(phi) R(phi)*outer(d$s, d$s)
cost <- function(phi) whitened(d$y, X, S(phi))[["rss"]] + determinant(S(phi))$modulus[1]
phi <- optimize(cost, 0:1, tol = 1e-10)$minimum
slope <- solve(S(phi), S(phi)*abs(outer(d$t, d$t, "-"))/phi)
put("ar1 sigma", c(est(whitened(d$y, X, S(phi))[1:2], solve(t(X) %*% solve(S(phi), X))),
  phi = phi, phi.stderr = sqrt(2/sum(slope*t(slope))), log_likelihood = -(cost(phi) + 48*log(2*pi))/2))

put("covariance", whitened(d$y, X, V))
k <- d$x > 0.5; put("covariance where", whitened(d$y[k], X[k, ], V[k, k]))
k <- !is.na(d$gaps); put("covariance missing", whitened(d$y[k], X[k, ], V[k, k]))
put("covariance per", whitened(d$y, model.matrix(~0 + factor(g) + x, d), V, per))
both <- rbind(cbind(1, d$x, 0), cbind(0, d$u, 1))
put("covariance responses", whitened(c(d$y, d$z), both, diag(2) %x% V, c("a", "b", "c")))

m <- rlm(wild ~ x, d, acc = 1e-13, maxit = 999); put("huber", est(coef(m), vcov(m)))
m <- rlm(I(wild/s) ~ 0 + I(X/s), d, acc = 1e-13, maxit = 999); put("huber weight", est(coef(m), vcov(m)))
m <- rlm(wild ~ 0 + factor(g) + x, d, acc = 1e-13, maxit = 999); put("huber per", est(coef(m), vcov(m), per))
cauchy <- function(u, deriv = 0) { q <- (u/2.385)^2; if (deriv) (1 - q)/(1 + q)^2 else 1/(1 + q) }
m <- rlm(wild ~ x, d, psi = cauchy, acc = 1e-13, maxit = 999); put("cauchy", est(coef(m), vcov(m)))
biweight <- function(formula) rlm(formula, d, psi = psi.bisquare, acc = 1e-13, maxit = 999)
m <- biweight(wild ~ x); put("bisquare", est(coef(m), vcov(m)))
m <- biweight(I(wild/s) ~ 0 + I(X/s)); put("bisquare weight", est(coef(m), vcov(m)))
m <- biweight(wild ~ 0 + factor(g) + x); put("bisquare per", est(coef(m), vcov(m), per))

# The errors are from the expected information of a normal mean and standard deviation.
spread <- function(p) p[3]*c(X %*% p[1:2])^p[4]
cost <- function(p) -sum(dnorm(d$size, X %*% p[1:2], spread(p), log = TRUE))
p <- suppressWarnings(least(cost, c(2, 3, 0.3, 1))); mu <- c(X %*% p[1:2])
put("fitted sigma", c(est(p, solve(crossprod(cbind(X, 0, 0)/spread(p)) + 2*crossprod(cbind(p[4]*X/mu, 1/p[3], log(mu)))), c("a", "b", "c", "p")),
  log_likelihood = -cost(p)))

long <- data.frame(v = c(d$y, d$z), k = rep(1:2, each = 48))
m <- gls(v ~ 0 + both, long, weights = varIdent(form = ~1 | k), method = "ML")
put("separate", c(est(coef(m), vcov(m), c("a", "b", "c")), lik(m)))
m <- gls(y ~ x, d, weights = varIdent(form = ~1 | g), method = "ML")
put("separate datasets", c(est(coef(m), vcov(m)), lik(m)))
# Bates and Watts (1988), section 4.3: the covariance is 2|Z'Z|/(N - P) over the Hessian of |Z'Z|.
# P is 2, the most parameters that one response has.
cost <- function(p) det(crossprod(matrix(long$v - both %*% p, 48)))
p <- least(function(p) log(cost(p)), c(2, 1.5, 1))
put("correlated", c(est(p, 2*cost(p)/46*solve(optimHess(p, cost, control = list(ndeps = rep(1e-4, 3)))), c("a", "b", "c")),
  determinant = cost(p), log_likelihood = -24*(log(cost(p)/48^2) + 2 + 2*log(2*pi))))

G <- model.matrix(~0 + factor(g) + x, d); A <- rbind(G/d$s, cbind(diag(3), 0)/0.2)
put("prior per sigma", est(qr.solve(A, c(d$y/d$s, rep(1.5/0.2, 3))), solve(crossprod(A)), per))
cost <- function(p) sum((d$y - G %*% p)^2)*exp(sum(((p[1:3] - 1.5)/0.2)^2)/48)
p <- least(cost, c(2, 2, 2, 1.5)); put("prior per", c(setNames(p, per), objective = cost(p)))
