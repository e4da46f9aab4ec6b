package jobs_test

import (
	"slices"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

func fittedColumn(t *testing.T, result *jobs.Result, name string) (column []float64) {
	t.Helper()
	rows := records(t, written(t, result)["fitted.csv"])
	at := slices.Index(rows[0], name)
	if at < 0 {
		t.Fatalf("no column %s among %v", name, rows[0])
	}
	for _, row := range rows[1:] {
		column = append(column, number(row[at]))
	}
	return column
}

func TestInfluenceAgreesWithR(t *testing.T) {
	const weighted, pair = "model: y ~ a + b*x\nnoise: {weight: w}", "model: [z ~ a + b*x, u ~ c + d*x]\nparameters: [a, b, c, d]"
	const ab = "\nparameters: {a: 0, b: 0.3}"
	for _, c := range []struct {
		job, column string
		// want has the first and the last row.
		want []float64
	}{
		// cooks.distance and rstandard(type = "predictive") of lm(y ~ x, d, weights = w)
		{weighted + ab, "cook", []float64{0.212375419, 2.807329546}},
		{weighted + ab, "deletion", []float64{6.43441227, 12.26262626}},
		// cooks.distance(lm(resid(f) ~ f$m$gradient() - 1)), for f from nls
		{"model: y ~ a*exp(b*x)" + ab, "cook", []float64{2.32233644e-05, 6.60242657}},
		// cooks.distance(glm(…))
		{"model: y ~ exp(a + b*x)\nnoise: {family: poisson}" + ab, "cook", []float64{0.00373003254, 0.35201107488}},
		{"model: y ~ exp(a + b*x)\nnoise: {family: gamma}" + ab, "cook", []float64{0.243834696, 0.123862888}},
		{"model: y ~ logistic(a + b*x)\nnoise: {family: binomial, trials: 40}" + ab, "cook", []float64{0.0194571921, 2.1368958006}},
		// r %*% solve(S, r)/(1 - h), with S from lm(cbind(z, u) ~ x) refitted without the row
		{pair, "joint_deletion", []float64{0.357800648, 10.023347528}},
		{pair + "\nnoise: {responses: correlated}", "joint_deletion", []float64{0.357800648, 10.023347528}},
		// anova(lm(cbind(z, u) ~ x + I(1:8 == i)), test = "Hotelling")
		{pair + "\nnoise: {responses: separate}", "joint_p", []float64{0.870897227, 0.110766028}},
	} {
		column := fittedColumn(t, run(t, eightRows+c.job, nil), c.column)
		closeTo(t, c.column+" of "+c.job, []float64{column[0], column[len(column)-1]}, c.want, 1e-4)
	}
}
