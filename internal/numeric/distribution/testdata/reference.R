# Writes reference.txt: Rscript reference.R > reference.txt
row <- function(name, x, dof, value) cat(sprintf("%s %.17g %.17g %.17g\n", name, x, dof, value), sep = "")
for (dof in c(1, 2, 3.5, 10, 100, 1e3, 19999, 2e4, 1e5, 1e6, 1e8, Inf)) {
  t <- c(1e-9, 0.3, 1, 1.96, 5, 12, 35, 1e6)
  row("TwoSided", t, dof, 2 * pt(-t, dof))
  p <- c(0.999, 0.3173, 0.05, 1e-3, 1e-12)
  row("Critical", p, dof, qt(p / 2, dof, lower.tail = FALSE))
  if (is.finite(dof)) {
    x <- dof + c(-6, -3, -0.5, 0, 1, 4, 6, 10, 30) * sqrt(2 * dof)
    x <- c(x[x > 0], dof / 100, dof * 3)
    row("ChiSquaredAbove", x, dof, pchisq(x, dof, lower.tail = FALSE))
  }
}
