package report

func (e *encoder) selection(s *Selection) {
	e.object(func() {
		e.key("method").text(s.Method)
		e.key("among").texts(s.Among)
		if s.Steps != nil {
			e.key("steps").list(len(s.Steps), func(i int) { e.selectionStep(s.Steps[i]) })
		}
		if s.Path != nil {
			e.key("bound").number(s.Path.Bound)
			e.key("path").lassoPath(s.Path)
		}
	})
}

func (e *encoder) selectionStep(s SelectionStep) {
	e.object(func() {
		e.key("action").text(s.Action)
		e.optionalText("parameter", s.Parameter)
		e.key("parameters").integer(s.Parameters)
		e.key("aic").number(s.AIC)
	})
}

func (e *encoder) lassoPath(p *LassoPath) {
	e.object(func() {
		e.key("norm").numbers(p.Norms)
		e.key("lambda").numbers(p.Lambdas)
		e.key("rss").numbers(p.RSS)
		e.key("values").object(func() {
			for _, c := range p.Coefficients {
				e.key(c.Name).numbers(c.Values)
			}
		})
	})
}

func (o object) selection() *Selection {
	if !o.present() {
		return nil
	}
	s := &Selection{Method: o.need("method").text(), Among: o.get("among").texts()}
	for _, item := range o.get("steps").list() {
		step := item.object()
		s.Steps = append(s.Steps, SelectionStep{step.need("action").text(), step.get("parameter").text(), step.need("parameters").integer(), step.need("aic").number()})
	}
	if path := o.get("path").object(); path.present() {
		norms := path.need("norm").numbers()
		s.Path = &LassoPath{Bound: o.need("bound").number(), Norms: norms, Lambdas: path.need("lambda").numbersOf(len(norms)), RSS: path.need("rss").numbersOf(len(norms))}
		for _, member := range path.need("values").object().members {
			s.Path.Coefficients = append(s.Path.Coefficients, Coefficient{member.key, member.numbersOf(len(norms))})
		}
	}
	return s
}
