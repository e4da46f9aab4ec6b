package report

import (
	"io"
	"strconv"
)

// WriteJSON writes the report with one scalar a line, so that two reports
// compare well line by line.
func (r *Report) WriteJSON(w io.Writer) error {
	e := newEncoder(w)
	place{out: e}.object(r.fields)
	return e.finish()
}

// fields lays out report.json. See [place] for how it writes, reads and describes it.
func (r *Report) fields(o place) {
	o.needed("version", "The version of this layout.").count(new(Version))
	o.optionalText("title", &r.Title, "The job's title.")
	r.status(o)
	section(o, "intervals", &r.Intervals, (*Intervals).fields,
		"How the intervals were found. Absent if they are linear, at 95%.")
	o.optionalText("each", &r.Each, "What the fits were made one by one over.")
	if r.Each == "" {
		r.results(o)
	} else {
		namedObjects(o.needed("fits", ""), &r.Fits, func(f *Fit) *string { return &f.Name }, (*Fit).fields)
		r.warnings(o)
	}
	o.needed("provenance", "What the report was made from.").object(r.Provenance.fields)
}

func (f *Fit) fields(o place) {
	if o.in != nil && !o.in.get("error").present() {
		f.Report = new(Report)
	}
	if f.Report != nil {
		f.Report.status(o)
		f.Report.results(o)
		return
	}
	word(o.always("status", ""), new(NotConverged))
	o.optional("error", true, "Why there is no fit. The sections are then empty.").text(&f.Error)
	if o.in != nil {
		return
	}
	// A failure has the sections of any other fit, so that a reader needs no special case.
	for _, key := range []string{"statistics", "parameters", "derived"} {
		o.always(key, "").object(func(place) {})
	}
	new(Report).warnings(o)
}

func (r *Report) status(o place) {
	word(o.needed("status", "A fit that did not converge reports the best point reached."), &r.Status)
}

func (r *Report) warnings(o place) {
	objects(o.always("warnings", "Reasons for care in reading the estimates."), &r.Warnings, (*Warning).fields)
}

// results lays out the sections of a single fit.
func (r *Report) results(o place) {
	o.needed("statistics", "The fit as a whole.").object(r.Statistics.fields)
	section(o, "noise", &r.Noise, (*Noise).fields,
		"What was assumed of the errors. Absent if they are independent and normal, with known weights.")
	quantities(o.needed("parameters", "The estimates, in the order of the job."), &r.Parameters)
	quantities(o.always("derived", "Functions of the estimates."), &r.Derived)

	p := o.optional("constraints", len(r.Constraints) > 0, "The job's constraints at the estimates.")
	objects(p, &r.Constraints, (*Constraint).fields)

	p = o.optional("penalties", len(r.Penalties) > 0,
		"What each of the job's penalties adds to the objective, and its fraction of that.")
	objects(p, &r.Penalties, (*Penalty).fields)

	p = o.optional("correlation", len(r.Correlation.Names) > 0, "Of the free parameters without per.")
	p.object((*Covariance)(&r.Correlation).fields)

	p = o.optional("response_covariance", len(r.ResponseCovariance.Names) > 0,
		"The estimated covariance of the errors of correlated responses.")
	p.object(r.ResponseCovariance.fields)

	section(o, "successive", &r.Successive, (*Successive).fields, "The course of a successive estimation.")
	section(o, "selection", &r.Selection, (*Selection).fields, "How the terms were chosen.")

	p = o.optional("singular_values", len(r.SingularValues) > 0,
		"For each matrix, the largest of the weighted data and residuals.")
	namedObjects(p, &r.SingularValues, func(s *SingularValues) *string { return &s.Dataset }, (*SingularValues).fields)

	p = o.optional("kinetics", len(r.Kinetics) > 0, "For each dataset, what is read off its time dependence.")
	namedObjects(p, &r.Kinetics, func(k *Kinetics) *string { return &k.Dataset }, (*Kinetics).fields)

	p = o.optional("links", len(r.Links) > 0, "The columns whose near values in different datasets are one level.")
	namedObjects(p, &r.Links, func(l *Link) *string { return &l.Column }, (*Link).fields)
	p = o.optional("oscillations", len(r.Oscillations) > 0,
		"The amplitude and phase of each pair of parameters that multiply a cosine and its sine.")
	namedObjects(p, &r.Oscillations, func(w *Oscillation) *string { return &w.Name }, (*Oscillation).fields)

	section(o, "integration", &r.Integration, (*Integration).fields,
		"How the differential equations were solved at the estimates.")

	p = o.optional("profiles", len(r.Profiles) > 0,
		"How the fit worsens as each quantity is held away from its estimate.")
	namedObjects(p, &r.Profiles, func(p *Profile) *string { return &p.Name }, (*Profile).fields)

	p = o.optional("predictions", len(r.Predictions) > 0, "The model's value for each response in each row of predict.")
	objects(p, &r.Predictions, (*Prediction).fields)

	p = o.optional("calibration", len(r.Calibration) > 0, "For each reading, the estimate of each unknown.")
	list(p, &r.Calibration, (*Calibrated).unknowns)

	p = o.optional("expectations", len(r.Expectations) > 0, "The job's expect lines, judged.")
	objects(p, &r.Expectations, (*Expectation).fields)

	section(o, "simulation", &r.Simulation, (*Simulation).fields, "How the data were made, if they were.")
	if o.in != nil && o.in.get("study").present() {
		o.needed("simulation", "")
	}
	p = o.optional("study", len(r.Study) > 0, "How the estimates fell in a Monte Carlo study.")
	namedObjects(p, &r.Study, func(s *Studied) *string { return &s.Name }, (*Studied).fields)

	r.warnings(o)
	o.always("solver", "How the estimates were reached.").object(r.Solver.fields)
}

func (n *Noise) fields(o place) {
	word(o.needed("model", ""), &n.Model)
	o.optional("criterion", n.Criterion != "", "The likelihood by which random effects were fitted.").
		oneOf(&n.Criterion, "reml", "ml")
	o.optionalNumber("scale", &n.Scale, "The residual size at which a Huber or Cauchy loss leaves the square.")
	o.optional("series", n.Series > 0, "The number of independent series of ar1 errors.").count(&n.Series)
	o.optionalNumber("correlation_length", &n.Length, "The distance over which their correlation falls to 1/e.")

	p := o.optional("sigmas", len(n.Responses) > 0, "The standard deviation of each separate response.")
	next := 0
	named(p, &n.Responses, func(name *string) *string { return name }, func(_ *string, p place) {
		if p.out == nil {
			grow(&n.Sigmas)
		}
		p.number(&n.Sigmas[next])
		next++
	})
}

func (c *Constraint) fields(o place) {
	o.needed("text", "").text(&c.Text)
	o.needed("instances", "").count(&c.Instances)
	o.needed("active", "").count(&c.Active)
	o.needed("met", "").boolean(&c.Met)
}

func (p *Penalty) fields(o place) {
	o.needed("text", "").text(&p.Text)
	o.needed("squares", "").number(&p.Squares)
	o.needed("share", "").number(&p.Share)
}

func (c *Covariance) fields(o place) {
	o.always("names", "").texts(&c.Names)
	size := len(c.Names)
	if o.in != nil && size == 0 {
		return
	}
	list(o.needed("matrix", "").sized(size), &c.Matrix, func(row *[]float64, p place) { p.sized(size).numbers(row) })
}

func (s *Successive) steps() int { return len(s.Levels.Numbers) + len(s.Levels.Texts) }

func (s *Successive) fields(o place) {
	o.always("over", "The column whose levels were taken in turn.").text(&s.Over)
	levels := o.needed("levels", "In the order taken.")
	levels.array(levels.length(s.steps()), s.Levels.label)

	p := o.needed("trajectory",
		"Each common parameter after each level. The levels fitted together at first repeat that fit.")
	namedObjects(p, &s.Trajectories, func(t *Trajectory) *string { return &t.Name }, func(t *Trajectory, o place) {
		o.needed("value", "").sized(s.steps()).numbers(&t.Values)
		o.needed("stderr", "").sized(s.steps()).numbers(&t.Stderrs)
	})
}

func (s *Selection) fields(o place) {
	o.needed("method", "").oneOf(&s.Method, "stepwise", "lasso")
	o.always("among", "").texts(&s.Among)
	p := o.optional("steps", s.Steps != nil, "For stepwise: the model with all candidates, and that after each change.")
	objects(p, &s.Steps, (*SelectionStep).fields)
	if o.group("path", s.Path != nil) {
		if o.out == nil {
			s.Path = new(LassoPath)
		}
		o.optional("bound", true, "").need(true).number(&s.Path.Bound)
		o.optional("path", true, "For the lasso: its knots, between which the estimates are linear in the bound.").
			object(s.Path.fields)
	}
}

func (s *SelectionStep) fields(o place) {
	o.needed("action", "").oneOf(&s.Action, "start", "drop", "add")
	o.optionalText("parameter", &s.Parameter, "")
	o.needed("parameters", "").count(&s.Parameters)
	o.needed("aic", "").number(&s.AIC)
}

func (l *LassoPath) fields(o place) {
	o.needed("norm", "").numbers(&l.Norms)
	knots := len(l.Norms)
	o.needed("lambda", "").sized(knots).numbers(&l.Lambdas)
	o.needed("rss", "").sized(knots).numbers(&l.RSS)
	named(o.needed("values", ""), &l.Coefficients, func(c *Coefficient) *string { return &c.Name },
		func(c *Coefficient, p place) { p.sized(knots).numbers(&c.Values) })
}

func (s *SingularValues) fields(o place) {
	o.always("data", "").numbers(&s.Data)
	o.always("residual", "").numbers(&s.Residual)
}

func (in *Integration) fields(o place) {
	word(o.needed("method", ""), &in.Method)
	o.needed("trajectories", "").count(&in.Trajectories)
	if in.Method != ClosedForm {
		o.optional("relative_tolerance", true, "The error allowed in a step, as a share of each state.").
			as(finiteSchema).number(&in.RelativeTolerance)
		o.optional("floor", true, "A state counts as at least this share of the largest size that it has had so far.").
			as(finiteSchema).number(&in.Floor)
	}
	if o.in == nil { // It follows from the nodes.
		shooting := "single"
		if in.Nodes != 0 {
			shooting = "multiple"
		}
		o.always("shooting", "").oneOf(&shooting, "single", "multiple")
	}
	o.optional("nodes", in.Nodes != 0, "").count(&in.Nodes)
}

func (e *Expectation) fields(o place) {
	o.needed("condition", "").text(&e.Condition)
	o.needed("holds", "").boolean(&e.Holds)
	o.optionalText("found", &e.Found, "")
}

func (s *Simulation) fields(o place) {
	// The seed is a text, since many readers of JSON would round so large a number.
	seed := strconv.FormatUint(s.Seed, 10)
	p := o.needed("seed", "")
	p.as(digitsSchema).text(&seed)
	if p.in != nil {
		var err error
		s.Seed, err = strconv.ParseUint(seed, 10, 64)
		if err != nil {
			p.in.fail("is not a whole number")
		}
	}
	o.always("replicates", "").count(&s.Replicates)
	o.always("failed", "").count(&s.Failed)
}

func (w *Warning) fields(o place) {
	word(o.needed("code", "Later releases may add codes."), &w.Code)
	o.always("parameters", "").texts(&w.Parameters)
	o.always("message", "").text(&w.Message)
}

func (s *Solver) fields(o place) {
	o.always("method", "").text(&s.Method)
	o.always("jacobian", "").text(&s.Jacobian)
	o.always("iterations", "").count(&s.Iterations)
	o.always("evaluations", "").count(&s.Evaluations)
	o.always("starts", "").count(&s.Starts)
	o.always("reason", "").text(&s.Reason)
}

func (p *Provenance) fields(o place) {
	o.always("fitscript", "").text(&p.Fitscript)
	o.always("job_sha256", "").as(sha256Schema).text(&p.JobSHA256)
	objects(o.always("data", ""), &p.Data, (*Source).fields)
	o.optional("observations_digest", p.Observations != "",
		"Of the left side's values, in any order. Rounding changes its last digits.").
		as(digestSchema).text(&p.Observations)
	o.optional("weights_digest", p.Weights != "", "Of the weights, unless all are 1.").as(digestSchema).text(&p.Weights)
}

func (s *Source) fields(o place) {
	o.always("dataset", "").text(&s.Dataset)
	o.optionalText("file", &s.File, "")
	o.optional("sha256", s.SHA256 != "", "").as(sha256Schema).text(&s.SHA256)
	o.optionalText("read", &s.Read, "")
}
