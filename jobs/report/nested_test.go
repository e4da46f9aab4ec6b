package report

import (
	"math"
	"strings"
	"testing"
)

// ofTen is a fit of ten observations.
func ofTen(model NoiseModel, parameters int, logLikelihood, aic float64) *Report {
	r := &Report{
		Status: Converged, Provenance: Provenance{Observations: "same"},
		Statistics: Statistics{Observations: 10, Parameters: parameters, DOF: 10 - parameters, RSS: 1, Objective: 1, LogLikelihood: logLikelihood, AIC: aic},
	}
	if model != "" {
		r.Noise = &Noise{Model: model}
	}
	return r
}

func (r *Report) withDeviance(deviance, pearson float64) *Report {
	s := &r.Statistics
	s.Deviance, s.Objective, s.RSS = &deviance, deviance, pearson
	if r.model() != Poisson {
		s.Dispersion = new(pearson / float64(s.DOF))
	}
	return r
}

// The inputs and expected values are R's, with x <- 1:10 and y <- c(21,14,12,6,7,4,5,3,4,4):
//
//	anova(glm(y ~ x, f), glm(y ~ x + I(x^2), f), test = "LRT" or "F"), f = poisson, Gamma("log"), quasipoisson
//	anova(gls(y ~ x, method = "ML"), gls(y ~ x, correlation = corAR1(), method = "ML"))
func TestNestedAgreesWithR(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		small, large *Report
		ratio        bool
		statistic, p float64
	}{
		{
			ofTen(Poisson, 2, -20.64272445995, 45.28544891989).withDeviance(3.83492966314, 3.84278123304),
			ofTen(Poisson, 3, -19.42970755031, 44.85941510062).withDeviance(1.40889584387, 1.38933789092), true, 2.426033819269, 0.119334490379,
		},
		{
			ofTen(Gamma, 2, -19.368229940889, 44.736459881778).withDeviance(0.652375325101, 0.613848466980),
			ofTen(Gamma, 3, -14.388208915560, 36.776417831120).withDeviance(0.242607242560, 0.235538964247), false, 12.1779281273112, 0.0101329094098,
		},
		{
			ofTen(QuasiLikelihood, 2, nan, nan).withDeviance(3.83492966314, 3.84278123304),
			ofTen(QuasiLikelihood, 3, nan, nan).withDeviance(1.40889584387, 1.38933789092), false, 12.2232587966145, 0.0100446442871,
		},
		{ofTen("", 2, -24.6175575681, 55.2351151362), ofTen(AR1, 2, -23.7174017080, 55.4348034159), true, 1.80031172021, 0.179674813994},
	} {
		got := newTest(Named{"large", c.large}, Named{"small", c.small})
		// R takes the dispersion from the weights of its last iteration but one.
		if got.likelihoodRatio != c.ratio || got.extra != 1 || !(math.Abs(got.statistic/c.statistic-1)+math.Abs(got.p/c.p-1) < 1e-4) {
			t.Errorf("%s: got %+v", c.large.model(), got)
		}
	}
}

func TestWhichNoiseModelsCompare(t *testing.T) {
	for _, c := range []struct {
		small, large NoiseModel
		criteria     bool
		refusal      string
	}{
		{Separate, Correlated, true, ""},
		{"", FittedSigma, true, ""},
		{OwnLikelihood, OwnLikelihood, true, ""},
		{AR1, Separate, true, "not a special case"},
		{"", Gamma, true, "not a special case"},
		{"", GivenCovariance, true, "not a special case"},
		{Poisson, Binomial, true, "not a special case"},
		{AbsoluteLoss, AbsoluteLoss, true, "robust loss"},
		{"", Poisson, false, "a probability of counts"},
		{OwnLikelihood, AR1, false, "the job's own"},
	} {
		got := Compare(Named{"a", ofTen(c.small, 2, -20, 46)}, Named{"b", ofTen(c.large, 3, -18, 44)})
		if refusal := got.tests[0].refusal; (got.noCriteria == "") != c.criteria || !strings.Contains(refusal, c.refusal) || (refusal == "") != (c.refusal == "") {
			t.Errorf("%+v: got %q and %q", c, got.noCriteria, refusal)
		}
	}
	believed := ofTen(Separate, 3, -18, 44)
	believed.Parameters = []Quantity{{Name: "k", Prior: &Prior{Mean: 1, SD: 2}}}
	if got := newTest(Named{"a", ofTen(Separate, 2, -20, 46)}, Named{"b", believed}).refusal; !strings.Contains(got, "b has priors") {
		t.Errorf("got %q", got)
	}
	stepwise := ofTen("", 3, -18, 44)
	stepwise.Successive = noisy().Successive
	if got := written(t, Compare(Named{"a", ofTen("", 2, -20, 46)}, Named{"b", stepwise}).WriteSummary); !strings.Contains(got, "b is a successive fit") {
		t.Errorf("got %s", got)
	}
}
