package report

import "io"

// WriteJSON writes the report with one scalar a line, so that two reports
// compare well line by line.
func (r *Report) WriteJSON(w io.Writer) error {
	e := newEncoder(w)
	e.object(func() {
		e.key("version").integer(Version)
		e.optionalText("title", r.Title)
		e.key("status").text(string(r.Status))
		e.intervals(r.Intervals)
		if r.Each != "" {
			e.key("each").text(r.Each)
			e.key("fits").fits(r.Fits)
			e.warnings(r.Warnings)
		} else {
			e.fit(r)
		}
		e.key("provenance").provenance(r.Provenance)
	})
	return e.finish()
}

func (e *encoder) fit(r *Report) {
	e.key("statistics").statistics(r.Statistics)
	if r.Noise != nil {
		e.key("noise").noise(r.Noise)
	}
	e.key("parameters").quantities(r.Parameters)
	e.key("derived").quantities(r.Derived)
	e.conditions(r)
	if len(r.Correlation.Names) > 0 {
		e.key("correlation").namedMatrix(r.Correlation.Names, r.Correlation.Matrix)
	}
	if c := r.ResponseCovariance; len(c.Names) > 0 {
		e.key("response_covariance").namedMatrix(c.Names, c.Matrix)
	}
	if r.Successive != nil {
		e.key("successive").successive(r.Successive)
	}
	if r.Selection != nil {
		e.key("selection").selection(r.Selection)
	}
	if len(r.SingularValues) > 0 {
		e.key("singular_values").singularValues(r.SingularValues)
	}
	if len(r.Kinetics) > 0 {
		e.key("kinetics").kinetics(r.Kinetics)
	}
	if r.Integration != nil {
		e.key("integration").integration(r.Integration)
	}
	e.inferences(r)
	e.checks(r)
	e.warnings(r.Warnings)
	e.key("solver").solver(r.Solver)
}

func (e *encoder) warnings(list []Warning) {
	e.key("warnings").list(len(list), func(i int) { e.warning(list[i]) })
}

func (e *encoder) statistics(s Statistics) {
	e.object(func() {
		e.key("observations").integer(s.Observations)
		e.key("parameters").integer(s.Parameters)
		e.key("dof").integer(s.DOF)
		e.key("rss").number(s.RSS)
		e.key("objective").number(s.Objective)
		e.key("sigma").number(s.Sigma)
		e.key("log_likelihood").number(s.LogLikelihood)
		e.key("aic").number(s.AIC)
		e.key("bic").number(s.BIC)
		e.optionalNumber("chi2", s.Chi2)
		e.optionalNumber("chi2_p", s.Chi2P)
		e.optionalNumber("deviance", s.Deviance)
		e.optionalNumber("dispersion", s.Dispersion)
		e.optionalNumber("determinant", s.Determinant)
		e.optionalNumber("r_squared", s.RSquared)
	})
}

func (e *encoder) quantities(list []Quantity) {
	e.object(func() {
		for _, q := range list {
			e.key(q.Name).object(func() { e.quantity(q) })
		}
	})
}

func (e *encoder) quantity(q Quantity) {
	e.optionalText("role", string(q.Role))
	e.optionalText("unit", q.Unit)
	if q.Prior != nil {
		e.key("prior").object(func() {
			e.key("mean").number(q.Prior.Mean)
			e.key("sd").number(q.Prior.SD)
		})
	}
	if q.SD != nil {
		e.key("sd").number(q.SD.Value)
		e.key("sd_stderr").number(q.SD.Stderr)
		e.key("sd_interval").numbers(q.SD.Interval[:])
	}
	field := func(name string, write func(i int)) {
		if len(q.Per) > 0 {
			e.key(name).list(len(q.Estimates), write)
		} else if len(q.Estimates) > 0 {
			e.key(name)
			write(0)
		}
	}
	if len(q.Per) > 0 {
		e.key("per").texts(q.Per)
		field("levels", func(i int) { e.level(q.Levels, i) })
	}
	field("value", func(i int) { e.number(q.Estimates[i].Value) })
	field("stderr", func(i int) { e.number(q.Estimates[i].Stderr) })
	if q.Role != "" && len(q.Per) == 0 {
		field("t", func(i int) { e.number(q.Estimates[i].T) })
		field("p", func(i int) { e.number(q.Estimates[i].P) })
	}
	field("interval", func(i int) { e.numbers(q.Estimates[i].Interval[:]) })
}

func (e *encoder) level(columns []Labels, i int) {
	label := func(column int) {
		if l := columns[column]; l.Texts != nil {
			e.text(l.Texts[i])
		} else {
			e.number(l.Numbers[i])
		}
	}
	if len(columns) == 1 {
		label(0)
		return
	}
	e.list(len(columns), label)
}

func (e *encoder) namedMatrix(names []string, matrix [][]float64) {
	e.object(func() {
		e.key("names").texts(names)
		e.key("matrix").list(len(matrix), func(i int) { e.numbers(matrix[i]) })
	})
}

func (e *encoder) singularValues(list []SingularValues) {
	e.object(func() {
		for _, s := range list {
			e.key(s.Dataset).object(func() {
				e.key("data").numbers(s.Data)
				e.key("residual").numbers(s.Residual)
			})
		}
	})
}

func (e *encoder) warning(w Warning) {
	e.object(func() {
		e.key("code").text(string(w.Code))
		e.key("parameters").texts(w.Parameters)
		e.key("message").text(w.Message)
	})
}

func (e *encoder) solver(s Solver) {
	e.object(func() {
		e.key("method").text(s.Method)
		e.key("jacobian").text(s.Jacobian)
		e.key("iterations").integer(s.Iterations)
		e.key("evaluations").integer(s.Evaluations)
		e.key("starts").integer(s.Starts)
		e.key("reason").text(s.Reason)
	})
}

func (e *encoder) provenance(p Provenance) {
	e.object(func() {
		e.key("fitscript").text(p.Fitscript)
		e.key("job_sha256").text(p.JobSHA256)
		e.key("data").list(len(p.Data), func(i int) {
			e.object(func() {
				e.key("dataset").text(p.Data[i].Dataset)
				e.optionalText("file", p.Data[i].File)
				e.optionalText("sha256", p.Data[i].SHA256)
				e.optionalText("read", p.Data[i].Read)
			})
		})
		e.optionalText("observations_digest", p.Observations)
		e.optionalText("weights_digest", p.Weights)
	})
}
